"""Where an analysed storm was before and after its analysis."""

import math
from dataclasses import replace

import numpy as np

from surgeview.errors import InputError
from surgeview.sphere import distance, offset
from surgeview.storms import Storm, Track
from surgeview.storms.history import best_tracks
from surgeview.storms.synthetic import EPOCH
from surgeview.units import AMBIENT_PRESSURE
from surgeview.wind.sites import Center

_SAME_STORM = 150e3


def best_track_at(lon: float, lat: float, time: np.datetime64 | None) -> Track | None:
    """The shipped best track that was near here at this time, moved to pass exactly through."""
    if time is None:
        return None
    for track in best_tracks():
        if track.time[0] <= time <= track.time[-1]:
            position = track.position(track.seconds_at(time))
            if distance(*position, lon, lat) < _SAME_STORM:
                east, north = offset(*position, lon, lat)
                return track.shifted(float(east) / 1e3, float(north) / 1e3)
    return None


def track_through(center: Center, rmax: float) -> Track:
    """A straight track if the storm's motion was given, else its best track."""
    if center.time is None:
        raise InputError("the analysis has no time, so it cannot be placed on a track")
    if center.motion is None:
        if (track := best_track_at(center.lon, center.lat, center.time)) is None:
            raise InputError("no best track matches the analysis; give its heading and speed")
        return track
    track = Storm(
        center.lon,
        center.lat,
        heading=math.degrees(math.atan2(*center.motion)),
        pressure_deficit=float(np.clip(AMBIENT_PRESSURE - center.pressure, 1, 150)),
        rmax=float(np.clip(rmax, 3, 500)),
        speed=max(math.hypot(*center.motion), 0.5),
    ).track()
    return replace(track, time=track.time + (center.time - EPOCH))
