"""The map, of decks or of states, and the list of decks, which the reports of networks and programmes share."""
