"""Fit the constants in surgeview.storms to the best tracks, and print them."""

import numpy as np

from surgeview.storms.climatology import gale_predictors
from surgeview.storms.filling import time_over_land
from surgeview.storms.history import best_tracks
from surgeview.storms.structure import pressure_deficits
from surgeview.units import HOUR


def filling_rate() -> tuple[float, int]:
    """Least squares on ln ΔP against time over land, for a day from each landfall north of 33°."""
    exposures, losses, landfalls = [], [], 0
    for track in best_tracks():
        seconds = np.arange(0, track.seconds[-1], 900.0)
        exposure = np.interp(
            track.seconds, seconds, time_over_land(*track.position(seconds), seconds)
        )
        ashore = np.diff(exposure) > 0.3 * np.diff(track.seconds)
        strong = (track.pressure_deficit[:-1] >= 20) & (track.lat[:-1] > 33) & (track.lat[:-1] < 42)
        starts = np.flatnonzero(ashore & strong & ~np.r_[True, ashore[:-1]])
        for start in starts[:1]:
            since = track.seconds - track.seconds[start]
            later = (since > 0) & (since <= 24 * HOUR) & (track.pressure_deficit > 0)
            exposures += list(exposure[later] - exposure[start])
            losses += list(np.log(track.pressure_deficit[start] / track.pressure_deficit[later]))
            landfalls += bool(later.any())
    return float(np.dot(exposures, losses) / np.dot(exposures, exposures)), landfalls


def wind_pressure() -> np.ndarray:
    """ln ΔP on latitude and ln wind, for storms of at least tropical-storm strength."""
    lat, wind, deficit = (
        np.concatenate([getattr(track, name) for track in best_tracks()])
        for name in ("lat", "max_wind", "pressure_deficit")
    )
    use = (wind > 17) & (deficit > 2) & (lat < 48)
    design = np.column_stack([np.ones(use.sum()), lat[use], np.log(wind[use])])
    return np.linalg.lstsq(design, np.log(deficit[use]))[0]


def gale_radii() -> np.ndarray:
    """The log of each quadrant's 34-knot radius, at 22–50° N, raised to estimate its mean."""
    tracks = [track for track in best_tracks() if np.isfinite(track.wind_radii).any()]
    deficit, wind, lat, radii = (
        np.concatenate([getattr(track, name) for track in tracks])
        for name in ("pressure_deficit", "max_wind", "lat", "wind_radii")
    )
    design = np.vstack([gale_predictors(track, pressure_deficits(track)) for track in tracks])
    rows = []
    for radius in radii[:, 0].T:
        use = (radius > 0) & (wind > 18) & (deficit > 4) & (lat > 22) & (lat < 50)
        coefficients, squares, *_ = np.linalg.lstsq(design[use], np.log(radius[use]))
        coefficients[0] += squares[0] / use.sum() / 2
        rows.append(coefficients)
    return np.array(rows)


def main() -> None:
    rate, landfalls = filling_rate()
    print(f"filling rate: {rate * HOUR:.4f} per hour, from {landfalls} landfalls")
    print("wind to pressure:", wind_pressure().round(4))
    print("gale radii:", gale_radii().round(3).tolist())


if __name__ == "__main__":
    main()
