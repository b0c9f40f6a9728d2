"""The deck: its plan, its place on the map, its zones and its validated description."""
