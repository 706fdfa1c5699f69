import numpy as np
import pytest

from surgeview.wind.case import example
from surgeview.wind.twin import peak_errors


def test_the_shipped_example_was_fitted_to_the_storm_that_is_simulated_today():
    case = example()
    for trial in case.trials.values():
        sites = trial.posterior.sites
        assert sites.take(sites.is_buoy).wind == pytest.approx(case.observations.buoys.wind)
        assert trial.scores["converged"]


def test_a_node_left_dry_counts_as_level_with_its_ground():
    levels = np.array([[2.0, 3.0, np.nan], [2.0, np.nan, np.nan]])
    assert peak_errors(levels, np.array([-5.0, 1.0, 9.0])) == pytest.approx([0, np.sqrt(2)])
