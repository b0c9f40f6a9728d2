"""From a deck to realisations, to event times, to one Dataset."""
