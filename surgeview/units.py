"""Conversion factors to SI, and physical constants."""

FOOT = 0.3048
INCH = 0.0254
NAUTICAL_MILE = 1852.0
KNOT = NAUTICAL_MILE / 3600.0
MILE = 1609.344
HOUR = 3600.0

GRAVITY = 9.81
EARTH_RADIUS = 6_371_000.0
EARTH_ROTATION = 7.2921e-5
AIR_DENSITY = 1.15
WATER_DENSITY = 1025.0

AMBIENT_PRESSURE = 1013.0
"""hPa. A pressure deficit is this less the central pressure."""
