import numpy as np
import pandas as pd
import pytest
import xarray as xr

from surgeview.wind.case import example_folder
from surgeview.wind.simulated import BIAS, EXAMPLE


@pytest.fixture
def files(tmp_path, monkeypatch, observations):
    monkeypatch.chdir(tmp_path)
    cells = pd.DataFrame(vars(observations.cells)).drop(columns="is_buoy")
    cells.iloc[observations.thin(60)].to_csv("analysis.csv", index=False)
    cells.iloc[5::61].to_csv("points.csv", index=False)
    pd.DataFrame(vars(observations.buoys)).to_csv("buoys.csv", index=False)
    (tmp_path / "stations.csv").write_text("station,lon,lat,height\n44009,-74.7,38.5,4\n")
    (tmp_path / "44009.txt").write_text("#YY MM DD hh mm WDIR WSPD\n2000 09 01 02 00 90 40.0\n")
    return tmp_path


FUSE = "wind fuse --analysis analysis.csv --center -74.6,37.2 --central-pressure 958 --out f.nc"


def test_fuses_plain_tables_then_updates_from_an_ndbc_file(run, files):
    options = "--buoys buoys.csv --points points.csv --time 2000-09-01T00:00 --draws 200 --json"
    summary = run(*FUSE.split(), *options.split()).json
    fused, cells = xr.load_dataset("f.nc"), pd.read_csv("points.csv")
    assert (summary["cells"], summary["buoys"]) == (60, 23)
    assert summary["parameters"]["bias_u"]["median"] == pytest.approx(BIAS[0], abs=0.7)
    assert fused.u_sd.dims == ("point",)
    assert np.mean(np.abs(cells.v - BIAS[1] - fused.v) < 1.96 * fused.v_sd) > 0.85

    lon, lat = EXAMPLE.track.position(EXAMPLE.track.seconds_at("2000-09-01T02:00"))
    later = f"wind update f.nc --time 2000-09-01T02:00 --center {lon},{lat} --central-pressure 958"
    assert run(*later.split(), "--out", "alone.nc").status == 0
    buoy = "--buoys 44009.txt --stations stations.csv --out buoy.nc --json"
    assert run(*later.split(), *buoy.split()).json["buoys"] == 1
    assert (xr.load_dataset("buoy.nc").u - xr.load_dataset("alone.nc").u).min() < -1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--central-pressure 55", "the central pressure: expected 850 hPa or more"),
        ("--center 37.2,-74.6", "analysis.csv: has 0 winds within 1500 km"),
        ("--prior rmax=55:15", "the prior for rmax: expected a positive lower limit"),
        ("--prior size=3", "--prior: expected one of holland_b"),
        ("--heading 20", "give both a heading and"),
        ("--time soon", "the time: "),
        ("--out points.csv", "points.csv: already exists"),
        ("--analysis stations.csv", "stations.csv: needs a column called 'u'"),
        ("--buoys 44009.txt", "44009.txt: an NDBC file holds no position"),
        (
            "--buoys 44009.txt --stations stations.csv --time 2012-08-28T12:00",
            "its records run from 2000-09-01 02:00",
        ),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(run, files, options, message):
    outcome = run(*FUSE.split(), *options.split())
    assert (outcome.status, outcome.stderr.count("\n")) == (2, 1)
    assert message in outcome.stderr
    assert not (files / "f.nc").exists()


def test_one_fused_analysis_brings_the_solver_nearer_the_true_surge(run):
    highest = xr.load_dataset(example_folder() / "twin.nc").highest.isel(storm=0)
    truth, plain = (float(highest.sel(wind=name)) for name in ("truth", "track"))
    fused = example_folder() / "separable.nc"
    result = run("wind", "surge", "--fused", fused, "--at", "-75.2,39.1", "--json").json
    assert abs(result["max_water_level"] - truth) < abs(plain - truth) - 0.1
    assert result["points"][0]["wet"]
