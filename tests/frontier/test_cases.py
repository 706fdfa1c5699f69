import numpy as np
import pytest

from surgeview.frontier import Beach
from surgeview.frontier.cases import Case, Replay, misclassified_share

BEACH = Beach.barred()


@pytest.fixture(scope="module")
def replay():
    return Replay.of(Case(BEACH, seed=100))


def test_the_reference_line_is_where_the_simulator_gives_the_critical_level(replay):
    levels = [BEACH.coastal_level(*point) for point in np.vstack(replay.reference)[::10]]
    np.testing.assert_allclose(levels, 2.15, atol=2e-4)


def test_ten_chosen_runs_narrow_the_band_and_the_error(replay):
    first, last = replay.steps[0], replay.steps[-1]
    assert [len(step.surrogate.runs) for step in replay.steps] == list(range(10, 21))
    assert last.section.band_share < first.section.band_share / 4
    assert last.misclassified < first.misclassified / 4


def test_each_next_run_is_at_the_peak_of_the_improvement_shown(replay):
    for step in replay.steps[:-1]:
        column = np.abs(step.section.x - step.next_run[0]).argmin()
        row = np.abs(step.section.y - step.next_run[1]).argmin()
        assert step.improvement[row, column] > 0.8


def test_forty_runs_find_the_frontier_of_four_inputs_within_two_centimetres():
    case = Case(BEACH, inputs=4, seed=100)
    errors = case.level_errors(case.search())
    assert len(errors) == 60
    assert np.sqrt(np.mean(errors**2)) < 0.02


def test_a_frontier_a_tenth_too_far_misclassifies_a_tenth():
    ramp = np.tile(np.linspace(0, 1, 9), (9, 1))
    assert misclassified_share(ramp, ramp + 0.1, 0.5) == pytest.approx(0.1, abs=0.003)
