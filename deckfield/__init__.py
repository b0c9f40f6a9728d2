"""Forecast chloride-induced cracking of concrete bridge decks, on a map."""
