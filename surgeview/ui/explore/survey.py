"""What a look at some of a study's runs says about how to draw it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from surgeview.study import Study
from surgeview.ui.scales import round_up

_RUNS_SEEN = 20
_NODES_SEEN = 20_000

_surveys: WeakKeyDictionary[Study, "Survey"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Survey:
    """The range that a colour scale needs, and the nodes that are water in any weather.

    Those lie below the datum and were wet in every run seen, so that a polder is not among them.
    """

    low: float
    high: float
    open_water: NDArray[np.bool_]


def survey(study: Study) -> Survey:
    if study not in _surveys:
        _surveys[study] = _survey(study)
    return _surveys[study]


def _survey(study: Study) -> Survey:
    ground, count = study.mesh.ground, len(study.mesh)
    open_water = np.zeros(count, bool) if ground is None else ground < 0
    samples = []
    for row in np.unique(np.linspace(0, len(study.storms) - 1, _RUNS_SEEN).astype(int)):
        (peaks,) = study.peaks([row])
        open_water &= ~np.isnan(peaks)
        samples.append(peaks[:: max(count // _NODES_SEEN, 1)].copy())
    wet = np.concatenate(samples)
    wet = wet[np.isfinite(wet)]
    low, high = np.percentile(wet, [1, 99]) if len(wet) else (0.0, 1.0)
    # Zero is the natural foot of the scale, unless the water stands far from it, as in a lake.
    if low > high / 2 or high <= 0:
        return Survey(float(np.floor(low)), float(np.floor(high) + 1), open_water)
    return Survey(0.0, round_up(float(high)), open_water)
