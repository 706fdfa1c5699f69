"""The storm that a study opens on."""

import numpy as np

from surgeview.sphere import travel
from surgeview.storms.synthetic import Storm
from surgeview.study import Study
from surgeview.surge.variant import takes_storms


def opening_storm(study: Study) -> Storm | None:
    """A storm from the middle of the study's range, about to pass left of its reference point."""
    reference = study.description.reference
    if reference is None or not takes_storms(study):
        return None
    if study.builtin:
        return Storm(lon=-74.72, lat=38.2, heading=-40, pressure_deficit=55, rmax=55, speed=8)
    middle = study.storms[study.input_names].median()
    turns = np.exp(1j * np.radians(study.storms["heading"].to_numpy()))
    heading = round(float(np.degrees(np.angle(turns.mean()))))
    lon, lat = travel(middle["lon"], middle["lat"], heading, -40e3)
    rest = {name: round(float(middle[name])) for name in ("pressure_deficit", "rmax", "speed")}
    sea_level = round(float(middle.get("sea_level", 0.0)), 1)
    return Storm(lon=float(lon), lat=float(lat), heading=heading, sea_level=sea_level, **rest)
