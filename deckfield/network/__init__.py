"""Many decks at once: inventories, calibration on their inspections, and the run."""
