import json

import numpy as np
import pandas as pd
import pytest

PROBLEM = ("--output", "level", "--threshold", 1, "--bounds", "a=-1:2", "--bounds", "b=0:3")


@pytest.fixture
def runs(tmp_path):
    a, b = np.random.default_rng(0).uniform([-1, 0], [2, 3], (14, 2)).T
    path = tmp_path / "runs.csv"
    pd.DataFrame({"job": "x", "a": a, "b": b, "level": a + b**2 / 4}).to_csv(path, index=False)
    return path


def test_suggest_names_a_point_on_the_frontier(run, runs):
    (point,) = run("frontier", "suggest", "--runs", runs, *PROBLEM, "--json").json["next"]
    assert list(point) == ["a", "b"]
    assert point["a"] + point["b"] ** 2 / 4 == pytest.approx(1, abs=0.05)


def test_bounds_may_be_listed_after_one_option(run, runs):
    listed = run("frontier", "suggest", "--runs", runs, *PROBLEM[:6], "b=0:3", "--json").json
    assert listed == run("frontier", "suggest", "--runs", runs, *PROBLEM, "--json").json


def test_failed_and_repeated_runs_are_counted(run, runs):
    lines = runs.read_text().splitlines()
    runs.write_text("\n".join([*lines, lines[1], "x,0,1,", "x,1,1,FAILED", "x,1,2,inf", ""]))
    result = run("frontier", "suggest", "--runs", runs, *PROBLEM, "--count", 3, "--json").json
    assert (len(result["next"]), result["runs"], result["failed"], result["repeated"]) == (
        3,
        18,
        3,
        1,
    )


def test_without_runs_the_starting_design_is_written_ready_to_fill_in(run, tmp_path):
    assert run("frontier", "suggest", *PROBLEM, "--out", tmp_path / "start.csv").status == 0
    start = pd.read_csv(tmp_path / "start.csv")
    assert start.shape == (10, 3)
    assert start["level"].isna().all()


def test_a_header_alone_is_a_table_of_no_runs(run, runs):
    runs.write_text("a,b,level\n")
    result = run("frontier", "suggest", "--runs", runs, *PROBLEM, "--json").json
    assert (result["method"], len(result["next"])) == ("space filling", 10)


def test_a_threshold_that_no_run_reaches_is_remarked(run, runs):
    outcome = run("frontier", "suggest", "--runs", runs, *PROBLEM, "--threshold", 99)
    assert "Every run is below the threshold" in outcome.stderr


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        (("--bounds", "c=0:1"), "needs a column called 'c'"),
        (("--bounds", "c=1:0"), "the bounds of c"),
        (("--bounds", "c=1"), "expected NAME=LO:HI"),
        (("--bounds", "a=0:1"), "given twice"),
        (("--bounds", "level=0:1"), "both the output and an input"),
        (("--output", "job"), "line 2"),
        (("--threshold", "nan"), "the threshold"),
        (("--count", 0), "count"),
        (("--alpha", 0), "alpha"),
    ],
)
def test_bad_input_gets_one_message(run, runs, extra, complaint):
    outcome = run("frontier", "suggest", "--runs", runs, *PROBLEM, *extra, "--json")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert complaint in outcome.stderr


def test_suggestions_never_replace_the_runs(run, runs):
    before = runs.read_text()
    outcome = run("frontier", "suggest", "--runs", runs, *PROBLEM, "--out", runs, "--overwrite")
    assert (outcome.status, runs.read_text()) == (2, before)


def test_the_exported_frontier_lies_between_its_edges_in_both_formats(run, runs, tmp_path):
    for name in ("line.csv", "line.geojson"):
        assert (
            run("frontier", "export", "--runs", runs, *PROBLEM, "--out", tmp_path / name).status
            == 0
        )
    table = pd.read_csv(tmp_path / "line.csv")
    truth = (table["a"] + table["b"] ** 2 / 4).groupby(table["line"]).mean()
    assert truth["safe_edge"] < truth["frontier"] < truth["unsafe_edge"]
    assert truth["frontier"] == pytest.approx(1, abs=0.01)
    feature = json.loads((tmp_path / "line.geojson").read_text())["features"][0]
    assert feature["properties"] == {"level": 1, "line": "frontier", "axes": ["a", "b"]}
    points = table[table["line"] == "frontier"][["a", "b"]]
    np.testing.assert_allclose(feature["geometry"]["coordinates"][0], points)
    assert run("frontier", "export", "--runs", runs, *PROBLEM, "--out", tmp_path / name).status == 2
