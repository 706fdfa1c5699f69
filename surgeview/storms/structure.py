"""From a track with gaps to a vortex at any moment."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from surgeview.errors import InputError
from surgeview.sphere import Array
from surgeview.storms.climatology import typical_deficit, typical_holland_b, typical_rmax
from surgeview.storms.track import Track
from surgeview.storms.vortex import Vortex, peak_wind


def pressure_deficits(track: Track) -> Array:
    """The deficit at every fix: as recorded, else from the wind, scaled to meet nearby records."""
    recorded = np.maximum(track.pressure_deficit, 1.0)
    from_wind = _bridged(track, np.maximum(typical_deficit(track.max_wind, track.lat), 1.0))
    if np.isnan(from_wind).all():
        if np.isnan(recorded).all():
            raise InputError("has neither pressure nor wind", place=f"storm {track.label}")
        return _bridged(track, recorded)
    return from_wind * _fading(track, recorded / from_wind)


def sizes(track: Track) -> Array:
    """The radius of maximum wind at every fix: as recorded, else typical for such a storm."""
    typical = typical_rmax(pressure_deficits(track), track.lat)
    return typical * _fading(track, track.rmax / typical)


def _bridged(track: Track, values: Array) -> Array:
    known = np.isfinite(values)
    return np.interp(track.seconds, track.seconds[known], values[known]) if known.any() else values


def _fading(track: Track, ratio: Array) -> Array:
    """A ratio known at some fixes, returning to 1 over about two days away from them."""
    known = np.isfinite(ratio) & (ratio > 0)
    if known.all() or not known.any():
        return np.where(known, ratio, 1.0)
    away = np.abs(track.seconds[:, None] - track.seconds[known]).min(axis=1)
    return _bridged(track, np.where(known, ratio, np.nan)) ** np.exp(-((away / 172_800.0) ** 2))


class MovingVortex:
    """The vortex along a track. Times are in seconds since the track's first fix."""

    def __init__(self, track: Track) -> None:
        self.track = track
        self.pressure_deficit = pressure_deficits(track)
        self.rmax = sizes(track)
        self.holland_b = typical_holland_b(self.rmax, track.lat)

    def at(self, seconds: float) -> Vortex:
        track = self.track
        lon, lat = track.position(seconds)
        east, north = track.velocity(seconds)
        return Vortex(
            lon=float(lon),
            lat=float(lat),
            pressure_deficit=float(track.interpolate(self.pressure_deficit, seconds)),
            rmax=float(track.interpolate(self.rmax, seconds)),
            holland_b=float(track.interpolate(self.holland_b, seconds)),
            east_speed=float(east),
            north_speed=float(north),
        )

    def fields(self, seconds: float, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array, Array]:
        """Wind components in m/s and pressure anomaly in hPa: the solver's ``Weather``."""
        return self.at(seconds).fields(lon, lat)


def completed(track: Track) -> Track:
    """The track with pressure deficit, size and one-minute wind known at every fix."""
    deficit, rmax = pressure_deficits(track), sizes(track)
    wind = _bridged(track, track.max_wind)
    if np.isnan(wind).all():
        forward = np.hypot(*track.velocity(track.seconds))
        wind = peak_wind(deficit, rmax, typical_holland_b(rmax, track.lat), track.lat, forward)
    return replace(track, pressure_deficit=deficit, rmax=rmax, max_wind=wind)
