import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

from surgeview.errors import Cancelled, InputError, SurgeviewError
from surgeview.formats.notes import collected_notes
from surgeview.frontier import estimate, search, suggest
from surgeview.frontier.criterion import expected_improvement
from surgeview.frontier.design import maximin_latin_hypercube

BOUNDS = {"x": (-1.0, 1.0), "y": (-1.0, 1.0)}
PROBLEM = {"threshold": 0.5, "bounds": BOUNDS}


def hill(x, y):
    """Equal to 0.5 on a circle of radius √(ln 2 / 2)."""
    return np.exp(-2 * (x**2 + y**2))


def radius_error(frontier):
    points = frontier.sample(100)
    assert len(points) == 100
    return np.abs(np.hypot(points["x"], points["y"]) - np.sqrt(np.log(2) / 2)).max()


@pytest.fixture
def runs():
    x, y = 2 * maximin_latin_hypercube(12, 2, np.random.default_rng(0)).T - 1
    return pd.DataFrame({"x": x, "y": y, "z": hill(x, y)})


def next_points(runs, **options):
    return suggest(runs, output="z", **PROBLEM | options)["next"].to_numpy()


@pytest.mark.parametrize("correlation", ["matern52", "matern32"])
def test_a_search_finds_a_known_circle(correlation):
    frontier = search(hill, **PROBLEM, adaptive=14, correlation=correlation)
    assert len(frontier.runs) == 24
    assert radius_error(frontier) < 0.03
    assert frontier.predict({"x": [0, 0.9], "y": 0})["unsafe"].values.tolist() == [True, False]


def test_one_input_has_a_root_for_its_frontier():
    frontier = search(lambda x: x**3, threshold=2, bounds={"x": (0, 2)})
    assert frontier.sample(1)["x"][0] == pytest.approx(2 ** (1 / 3), abs=1e-3)


@pytest.mark.parametrize("adaptive", [0, 12])
def test_the_suggestion_is_as_good_as_the_best_of_a_dense_grid(adaptive):
    frontier = search(hill, **PROBLEM, adaptive=adaptive, output="z")
    axis = np.linspace(-1, 1, 300)
    grid = frontier.predict({"x": axis, "y": axis[:, None]})
    best = expected_improvement(grid["estimate"].values, grid["sd"].values, 0.5, 0.5).max()
    found = suggest(frontier.runs, output="z", **PROBLEM)["expected_improvement"].item()
    assert found >= 0.999 * best


def test_a_batch_spreads_along_the_frontier():
    points = next_points(search(hill, **PROBLEM, initial=25, adaptive=0, output="z").runs, count=4)
    assert pdist(points).min() > 0.2
    assert np.abs(hill(*points.T) - 0.5).max() < 0.05


def test_leave_one_out_reports_the_papers_r2(runs):
    scores = estimate(runs, output="z", **PROBLEM).leave_one_out()
    misfit = ((scores["predicted"] - runs["z"].values) ** 2).sum()
    assert scores["r2"] == pytest.approx(1 - misfit / ((runs["z"] - runs["z"].mean()) ** 2).sum())
    assert misfit > 0


def test_a_failed_point_is_not_suggested_again(runs):
    first = next_points(runs)
    runs.loc[len(runs)] = [*first[0], np.nan]
    assert cdist(next_points(runs), first).min() > 0.1


def test_a_region_where_the_simulator_crashes_does_not_eat_the_budget():
    def fragile(x, y):
        if x > 0.3:
            raise FloatingPointError("blew up")
        return hill(x, y)

    with collected_notes() as notes:
        frontier = search(fragile, **PROBLEM, adaptive=16)
    assert frontier.runs["output"][10:].isna().sum() <= 4
    assert "FloatingPointError: blew up" in notes[0]


def test_a_simulator_that_always_fails_says_why():
    with collected_notes(), pytest.raises(SurgeviewError, match=r"all 10 runs failed.*TypeError"):
        search(lambda a, b: 0, **PROBLEM)


def test_exact_repeats_change_nothing(runs):
    once, twice = (estimate(each, output="z", **PROBLEM) for each in (runs, pd.concat([runs] * 2)))
    assert once.predict({"x": 0.1, "y": 0.2}).equals(twice.predict({"x": 0.1, "y": 0.2}))


def test_repeats_that_disagree_are_smoothed_as_noise(runs):
    noisy = pd.concat([runs.assign(z=runs["z"] + shift) for shift in (-0.02, 0.02)])
    fitted = estimate(noisy, output="z", **PROBLEM).predict(runs)["estimate"]
    np.testing.assert_allclose(fitted, runs["z"], atol=0.015)
    assert "noise" in suggest(noisy, output="z", **PROBLEM).attrs["notes"][0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda runs: runs[:2],
        lambda runs: runs.assign(z=0.0),
        lambda runs: runs.assign(z=np.nan),
        lambda runs: runs.assign(y=runs["x"]),
    ],
    ids=["few", "flat", "failed", "collinear"],
)
def test_runs_that_cannot_be_kriged_are_followed_by_space_filling(runs, spoil):
    result = suggest(spoil(runs), output="z", **PROBLEM)
    assert result.attrs["method"] == "space filling"
    assert cdist(result["next"], spoil(runs)[["x", "y"]]).min() > 0.4


@pytest.mark.parametrize("function", [hill, lambda x, y: x + y], ids=["curved", "linear"])
@pytest.mark.parametrize("threshold", [0.5, 1e6])
def test_any_threshold_gives_fresh_points_within_the_bounds(runs, function, threshold):
    runs = runs.assign(z=function(runs["x"], runs["y"]))
    points = next_points(runs, threshold=threshold, count=3)
    assert np.abs(points).max() <= 1
    assert pdist(np.vstack([points, runs[["x", "y"]]])).min() > 1e-3


def test_the_units_of_inputs_and_output_do_not_matter(runs):
    scaled = runs.assign(x=1e6 * runs["x"], z=1e-8 * runs["z"])
    points = next_points(scaled, threshold=0.5e-8, bounds=BOUNDS | {"x": (-1e6, 1e6)})
    np.testing.assert_allclose(points / [1e6, 1], next_points(runs), atol=5e-3)


def test_an_interrupted_search_carries_on_from_its_checkpoint(tmp_path):
    calls = []

    def counted(x, y):
        calls.append((x, y))
        return hill(x, y)

    def stop_after_seven(fraction, message):
        if len(calls) == 7:
            raise Cancelled

    plan = PROBLEM | {"adaptive": 2, "checkpoint": tmp_path / "runs.csv"}
    with pytest.raises(Cancelled):
        search(counted, **plan, progress=stop_after_seven)
    resumed = search(counted, **plan)
    assert len(calls) == 12
    pd.testing.assert_frame_equal(resumed.runs, search(hill, **PROBLEM, adaptive=2).runs)


def test_a_checkpoint_may_hold_any_part_of_the_starting_design(tmp_path):
    whole = search(hill, **PROBLEM, adaptive=0).runs
    whole.iloc[[8, 2, 5]].to_csv(tmp_path / "runs.csv", index=False)
    resumed = search(hill, **PROBLEM, adaptive=0, checkpoint=tmp_path / "runs.csv").runs
    assert sorted(resumed["x"]) == pytest.approx(sorted(whole["x"]))


def test_a_table_with_other_columns_is_never_rewritten_as_a_checkpoint(tmp_path, runs):
    runs.assign(comment="mine").to_csv(tmp_path / "runs.csv", index=False)
    with pytest.raises(InputError, match="is rewritten"):
        search(hill, **PROBLEM, output="z", checkpoint=tmp_path / "runs.csv")


def test_batches_run_on_several_workers():
    frontier = search(hill, **PROBLEM, adaptive=14, batch=8, workers=2)
    assert len(frontier.runs) == 24
    assert radius_error(frontier) < 0.03
