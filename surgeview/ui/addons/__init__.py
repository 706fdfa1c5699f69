"""What other methods add to the Explore page. Each has ``ADDON``; see ``explore.addon``."""

NAMES = ("rain", "wind", "frontier", "hazard")
