"""The twin experiment: surge from known winds, against surge from each estimate of them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from surgeview.ocean import simulate
from surgeview.progress import Progress, portion, silent
from surgeview.sphere import Array
from surgeview.storms.structure import MovingVortex
from surgeview.study import Study
from surgeview.wind.fusion import fuse
from surgeview.wind.mean import fixed_holland
from surgeview.wind.settings import Settings
from surgeview.wind.simulated import SimulatedStorm
from surgeview.wind.sites import Center, Places
from surgeview.wind.weather import fused_weather

WINDS = {
    "truth": "True wind",
    "fixed": "Fixed Holland",
    "track": "Track vortex",
    "fused": "Fused",
}

ANALYSIS_HOURS = (-12.0, -6.0, 0.0, 6.0, 12.0)


@dataclass(frozen=True)
class FixedHolland:
    """The paper's baseline wind, with the track's pressure."""

    storm: MovingVortex

    def fields(self, seconds: float, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array, Array]:
        u, v = fixed_holland(Places.around(Center.along(self.storm, seconds), lon, lat))
        return u, v, self.storm.fields(seconds, lon, lat)[2]


def twin_experiment(
    truth: SimulatedStorm,
    study: Study,
    *,
    gauges: tuple[str, ...] = (),
    progress: Progress = silent,
) -> xr.Dataset:
    """The solver's results by ``wind``. All share one pressure field, so only the wind differs.

    ``track`` is surgeview's own vortex, told the true pressure, Rmax and motion. ``fused`` sees an
    analysis every six hours, and the buoys every ten minutes.
    """
    analyses = []
    for index, hours in enumerate(ANALYSIS_HOURS):
        progress(0.5 * index / len(ANALYSIS_HOURS), "Fusing the analyses")
        center = xr.Dataset({"lon": truth.storm.lon, "lat": truth.storm.lat})
        analyses.append(
            fuse(truth.observations(hours), points=center, settings=Settings(cells=225))
        )
    vortex = MovingVortex(truth.track)
    fused = fused_weather(analyses, track=truth.track, buoys=truth.buoys)
    runs = []
    for index, weather in enumerate((truth, FixedHolland(vortex), vortex, fused)):
        stage = portion(progress, 0.5 + index / 8, 0.5 + (index + 1) / 8)
        runs.append(simulate(truth.track, study, gauges=gauges, weather=weather, progress=stage))
    varying = [name for name in runs[0].data_vars if "water_level" in str(name)]
    results = xr.concat([run[varying] for run in runs], "wind", coords="minimal")
    return results.assign_coords(wind=list(WINDS))


def surge_errors(water_level: xr.DataArray, ground: Array) -> dict[str, float]:
    """Each wind's root mean square error in peak level, in metres, over the nodes that any wets.

    A dry node counts as level with its ground.
    """
    wetted = water_level.notnull().any("wind").values
    level = {name: np.fmax(water_level.sel(wind=name).values, ground)[wetted] for name in WINDS}
    return {
        name: float(np.sqrt(np.mean((level[name] - level["truth"]) ** 2)))
        for name in list(WINDS)[1:]
    }
