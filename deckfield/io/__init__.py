"""Reading what users hold and writing what they open."""
