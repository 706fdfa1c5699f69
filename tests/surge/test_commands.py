import numpy as np
import pytest
import xarray as xr

STORM = "--lon -75 --lat 38.6 --heading -30 --pressure-deficit 70 --rmax 60 --speed 8"


def test_predict_reports_wet_dry_and_outside_points(run, coast, tmp_path):
    places = ["--at", "-74.6,39", "--at", "-75.49,39", "--at", "-60,39"]
    out = tmp_path / "surge.nc"
    result = run("predict", coast.path, *STORM.split(), *places, "--out", out, "--json").json
    sea, land, outside = result["points"]
    assert result["extrapolating"] is False
    assert sea["lower"] < sea["water_level"] < sea["upper"] < result["max_water_level"]
    assert (sea["wet"], land["wet"], land["water_level"]) == (True, False, None)
    assert (outside["inside"], outside["wet"], outside["water_level"]) == (False, False, None)
    assert xr.load_dataset(out)["water_level"].max() == pytest.approx(result["max_water_level"])
    words = run("predict", coast.path, *STORM.split(), *places).stdout
    assert "90% interval" in words and "outside the mesh" in words


def test_a_table_of_inputs_gives_depths_in_its_order(run, coast, fresh, tmp_path):
    storms, truth = fresh
    storms.iloc[:, ::-1].to_csv(tmp_path / "new.csv")
    arguments = "predict", coast.path, "--inputs", tmp_path / "new.csv", "--out", tmp_path / "d.nc"
    assert run(*arguments).status == 0
    depth = xr.load_dataset(tmp_path / "d.nc")["depth"]
    assert depth.dims == ("storm", "node")
    assert list(depth["storm"]) == list(storms.index)
    assert np.abs(depth - np.nan_to_num(truth - coast.mesh.ground)).mean() < 0.03
    assert "already exists" in run(*arguments).stderr


def test_fit_and_validate_take_settings_of_ones_own(run, coast):
    settings = "--variant", "mine", "--like", "paper", "--dry", "corrected", "--no-scaling"
    fitted = run("fit", coast.path, *settings, "--json").json["variant"]
    assert (fitted["transform"], fitted["dry"], fitted["scaling"]) == ("sqrt", "corrected", False)
    scores = run("validate", coast.path, "--variant", "mine", "--leave-one-out", "--json").json
    assert 0 < scores["surge_score"] < 0.1 and 0 < scores["nrmse"] < 0.2
    assert scores["misclassification"] < 0.1 and len(scores["groups"]) == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("predict", "give one of"),
        (f"predict {STORM} --variant absent", "no fitted variant 'absent'"),
        ("predict --inputs new.csv", "needs --out"),
        ("fit --variant ../up --components 2", "variant name"),
        ("fit --variant none --components 0 --no-residual", "at least one component"),
    ],
)
def test_bad_options_get_one_message(run, coast, arguments, words):
    command, *options = arguments.split()
    outcome = run(command, coast.path, *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr and outcome.stderr.count("\n") == 1
