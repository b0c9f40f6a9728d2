"""A test of any way of choosing projects, on decks and inspectors that are drawn afresh."""
