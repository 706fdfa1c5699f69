import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import qmc

from surgeview.frontier.design import fill_gaps, maximin_latin_hypercube


@pytest.mark.parametrize(("count", "dimensions"), [(1, 2), (5, 1), (10, 2), (20, 4)])
def test_every_slice_of_every_axis_holds_one_point(count, dimensions):
    points = maximin_latin_hypercube(count, dimensions, np.random.default_rng(0))
    for column in points.T:
        assert sorted((column * count).astype(int)) == list(range(count))


def test_the_closest_pair_is_farther_apart_than_in_any_of_200_plain_hypercubes():
    plain = [pdist(qmc.LatinHypercube(4, seed=seed).random(20)).min() for seed in range(200)]
    assert pdist(maximin_latin_hypercube(20, 4, np.random.default_rng(0))).min() > max(plain)


def test_gaps_are_filled_away_from_the_runs_and_from_each_other():
    taken = np.array([[0.0, 0.0], [0.1, 0.2]])
    added = fill_gaps(taken, 3, np.random.default_rng(0))
    assert min(cdist(added, taken).min(), pdist(added).min()) > 0.7
