"""The map of decks or states, and the list of decks, that networks and programmes share."""
