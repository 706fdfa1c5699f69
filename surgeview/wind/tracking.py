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


def _best_track(center: Center) -> Track:
    if (track := best_track_at(center.lon, center.lat, center.time)) is None:
        raise InputError("no best track matches the analysis; give the storm's heading and speed")
    return track


def storm_of(center: Center, rmax: float) -> Storm:
    """The analysed storm, holding the course that was given or that its best track had then."""
    if center.motion is None:
        track = _best_track(center)
        east, north = map(float, track.velocity(track.seconds_at(np.asarray(center.time))))
    else:
        east, north = center.motion
    return Storm(
        center.lon,
        center.lat,
        heading=math.degrees(math.atan2(east, north)),
        pressure_deficit=float(np.clip(AMBIENT_PRESSURE - center.pressure, 1, 150)),
        rmax=float(np.clip(rmax, 3, 500)),
        speed=max(math.hypot(east, north), 0.5),
    )


def track_through(center: Center, rmax: float) -> Track:
    """A straight track if the storm's motion was given, else its best track."""
    if center.time is None:
        raise InputError("the analysis has no time, so it cannot be placed on a track")
    if center.motion is None:
        return _best_track(center)
    track = storm_of(center, rmax).track()
    return replace(track, time=track.time + (center.time - EPOCH))
