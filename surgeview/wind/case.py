"""One set of observations with the models tried on it, and the case that ships as an example."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from surgeview.storage import bundled, read_netcdf, write_netcdf
from surgeview.wind.comparison import Trial
from surgeview.wind.observations import Observations
from surgeview.wind.posterior import Posterior
from surgeview.wind.prediction import Method, Prediction
from surgeview.wind.settings import MODELS, Model
from surgeview.wind.simulated import EXAMPLE
from surgeview.wind.sites import Sites

_METHODS: tuple[Method, Method] = ("full", "empirical")


@dataclass(frozen=True, eq=False)
class Case:
    """``notes`` are what the readers assumed or left out."""

    title: str
    observations: Observations
    trials: Mapping[Model, Trial]
    notes: tuple[str, ...] = ()
    simulated: bool = False


def example_folder() -> Path:
    return bundled("data", "wind")


@cache
def example() -> Case:
    """The simulated storm, with all four models fitted."""
    trials = {model: _load_trial(example_folder() / f"{model}.nc") for model in MODELS}
    return Case("the simulated example", EXAMPLE.observations(), trials, simulated=True)


def save_trial(trial: Trial, path: Path) -> None:
    cells, dataset = trial.withheld, trial.posterior.to_dataset()
    forecasts = [
        [each.mean, each.field_spread, each.spread] for each in (trial.full, trial.empirical)
    ]
    dataset["withheld"] = xr.DataArray(
        [cells.lon, cells.lat, cells.u, cells.v], dims=("column", "cell")
    )
    dataset["forecast"] = (("method", "moment", "component", "cell"), np.array(forecasts))
    single = {name: {"dtype": "float32"} for name in ("posterior", "withheld", "forecast")}
    write_netcdf(dataset, path, overwrite=True, encoding=single)


def _load_trial(path: Path) -> Trial:
    dataset = read_netcdf(path)
    lon, lat, u, v = dataset.withheld.values
    full, empirical = (
        Prediction(mean, field_spread, spread, method)
        for (mean, field_spread, spread), method in zip(
            dataset.forecast.values, _METHODS, strict=True
        )
    )
    withheld = Sites(lon, lat, u, v, np.zeros(len(lon), bool))
    return Trial(Posterior.load(dataset), withheld, full, empirical)
