"""Storm tracks, their features, and the Holland vortex that moves along them."""

from surgeview.storms.history import historical_track
from surgeview.storms.synthetic import Storm
from surgeview.storms.track import Track

__all__ = ["Storm", "Track", "historical_track"]
