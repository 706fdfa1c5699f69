"""Solver runs on the built-in terrain that no emulator was trained on, computed once and cached."""

import numpy as np

from surgeview.cli.output import progress_bar
from surgeview.ocean.ensemble import solved_peaks
from surgeview.ocean.region import Region
from surgeview.storage import cache_folder
from surgeview.storms.design import Ranges, storms_at
from surgeview.storms.synthetic import Storm
from surgeview.study import open_study

COUNT = 40


def fresh_storms(reference: tuple[float, float]) -> list[Storm]:
    """Drawn uniformly and independently over the whole range of the controls."""
    return storms_at(np.random.default_rng(40).random((COUNT, 6)), Ranges(), reference)


def fresh_runs() -> tuple[list[Storm], np.ndarray]:
    """The storms, and their peak levels as (storm, node), NaN where dry."""
    region = Region.of(open_study())
    storms = fresh_storms(region.reference)
    with progress_bar() as progress:
        peaks = solved_peaks(region, storms, cache_folder("fresh_storms"), progress=progress)
        return storms, np.array(list(peaks))
