"""A surrogate as a NetCDF dataset, and back. docs/emulator.md lists the variables."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from surgeview.errors import InputError
from surgeview.kriging import Correlation
from surgeview.study import Study
from surgeview.surge.censoring import Censoring
from surgeview.surge.components import ComponentModel
from surgeview.surge.coordinates import Coordinates
from surgeview.surge.surrogate import Surrogate
from surgeview.surge.variant import Variant

EMULATOR_VERSION = 1


def to_record(surrogates: Sequence[Surrogate]) -> xr.Dataset:
    """One variant's surrogates along a ``fit`` dimension, padded with NaN where sizes differ."""
    record = xr.concat(map(_dataset, surrogates), "fit", join="outer", data_vars="all")
    variant = surrogates[0].coordinates.variant
    return record.assign_attrs(emulator_version=EMULATOR_VERSION, variant=variant.to_json())


def recorded_variant(study: Study, record: xr.Dataset) -> Variant:
    version = record.attrs.get("emulator_version", 0)
    if version > EMULATOR_VERSION:
        cause = f"holds an emulator of version {version}, and this surgeview reads up to"
        raise InputError(f"{cause} {EMULATOR_VERSION}; upgrade surgeview", source=study.path)
    try:
        return Variant.from_json(record.attrs["variant"])
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(study, error) from error


def from_record(study: Study, record: xr.Dataset) -> list[Surrogate]:
    coordinates = Coordinates(study, recorded_variant(study, record))
    try:
        return [_surrogate(coordinates, record.isel(fit=fit)) for fit in range(record.sizes["fit"])]
    except (KeyError, IndexError, ValueError) as error:
        raise _damaged(study, error) from error


def _damaged(study: Study, error: Exception) -> InputError:
    return InputError(f"holds a damaged emulator ({error!r}); fit it again", source=study.path)


def _dataset(surrogate: Surrogate) -> xr.Dataset:
    variables = {
        "widening": ((), surrogate.widening),
        "trained_on": ("run", np.ones(len(surrogate.storms), np.float32)),
    }
    variables |= _model_variables("surge", surrogate.surge)
    if surrogate.classifier is not None:
        variables |= _model_variables("classifier", surrogate.classifier)
    if (censoring := surrogate.censoring) is not None:
        variables |= {
            "censoring_factors": (("run", "factor"), censoring.factors.astype(np.float32)),
            "censoring_prior_mean": ("factor", censoring.prior_mean),
            "censoring_prior_precision": (("factor", "other_factor"), censoring.prior_precision),
            "censoring_noise": ((), censoring.noise),
        }
    dataset = xr.Dataset(variables)
    numbered = {name: np.arange(size) for name, size in dataset.sizes.items()}
    return dataset.assign_coords(numbered | {"run": surrogate.storms})


def _model_variables(name: str, model: ComponentModel) -> dict[str, tuple]:
    band, correlations = f"{name}_band", [each.correlation for each in model.krigings]
    variables = {
        f"{name}_lengths": ((band, "coordinate"), [each.lengths for each in correlations]),
        f"{name}_nugget": (band, [each.nugget for each in correlations]),
        f"{name}_variance": (band, [float(each.process_variance) for each in model.krigings]),
    }
    if correlations[0].exponents is not None:
        exponents = [each.exponents for each in correlations]
        variables[f"{name}_exponents"] = ((band, "coordinate"), exponents)
    if model.scores.size:
        variables[f"{name}_scores"] = (
            ("run", f"{name}_component"),
            model.scores.astype(np.float32),
        )
    return variables


def _surrogate(coordinates: Coordinates, record: xr.Dataset) -> Surrogate:
    def stored(name: str) -> np.ndarray | None:
        if name not in record or record[name].isnull().all():
            return None
        array = record[name]
        for dimension in array.dims:
            array = array.dropna(dimension, how="all")
        return array.to_numpy().astype(float)

    storms = record["run"].to_numpy()[record["trained_on"].notnull().to_numpy()]
    variant, points = coordinates.variant, coordinates.points[storms]

    def model(name: str) -> ComponentModel | None:
        parts = ("lengths", "nugget", "variance", "exponents", "scores")
        lengths, nugget, variance, exponents, scores = (stored(f"{name}_{each}") for each in parts)
        if lengths is None or nugget is None or variance is None:
            return None
        powers = [None] * len(nugget) if exponents is None else exponents
        correlations = map(Correlation, [variant.family] * len(nugget), lengths, nugget, powers)
        scores = np.empty((len(storms), 0)) if scores is None else scores
        fitted = zip(correlations, variance, strict=True)
        return ComponentModel.assemble(points, scores, variant, fitted)

    surge, censoring = model("surge"), None
    if surge is None:
        raise KeyError("surge_lengths")
    parts = ("factors", "prior_mean", "prior_precision")
    factors, mean, precision = (stored(f"censoring_{each}") for each in parts)
    if factors is not None and mean is not None and precision is not None:
        censoring = Censoring(factors, mean, precision, float(record["censoring_noise"]))
    widening = float(record["widening"])
    return Surrogate(coordinates, storms, surge, censoring, model("classifier"), widening)
