import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from surgeview.storage import bundled

STORM = "--lon -75 --lat 38 --heading 0 --pressure-deficit 50 --rmax 40 --speed 15"
SIMULATE = ["rain", "simulate", *STORM.split(), "--members", 4]


def test_totals_are_saved_by_member_in_the_order_of_the_points(run, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("name,lat,lon\nFar,39,-40\n=Dover,39.2,-75.5\n")
    for name in ("rain.nc", "rain.csv"):
        printed = run(*SIMULATE, "--points", points, "--out", tmp_path / name, "--json").json
    total = xr.load_dataset(tmp_path / "rain.nc")["total"]
    assert (total.dims, total.shape, total.units) == (("member", "point"), (4, 2), "mm")
    assert total[:, 0].max() == 0 < total[:, 1].min()
    assert printed["points"][1]["mean"] == pytest.approx(float(total[:, 1].mean()))
    assert "Florence" in printed["trained_on"]
    assert not pd.read_csv(tmp_path / "rain.csv")["name"][1].startswith("=")


def test_a_grid_is_saved_as_netcdf_and_as_a_geotiff_that_agrees(run, tmp_path):
    for name in ("rain.nc", "rain.tif"):
        assert run(*SIMULATE, "--cells", 12, "--hourly", "--out", tmp_path / name).status == 0
    result = xr.load_dataset(tmp_path / "rain.nc")
    assert result["total"].sizes == {"member": 4, "point": 144}
    with rasterio.open(tmp_path / "rain.tif") as file:
        sampled = np.array(
            list(file.sample(zip(result["lon"].data, result["lat"].data, strict=True)))
        )
    assert sampled[:, 0] == pytest.approx(result["total"].mean("member").to_numpy(), rel=1e-5)


def test_a_model_fitted_to_the_radar_finds_its_track_and_simulates(run, tmp_path):
    radar, model = bundled("data", "rain", "florence.nc"), tmp_path / "model.nc"
    fitted = run("rain", "fit", radar, "--trees", 8, "--out", model, "--json").json
    assert (fitted["storms"], fitted["hours"]) == (["Florence 2018 (AL062018)"], 23)
    hours = ["--start", "2018-09-13T18:00", "--end", "2018-09-14T17:00", "--members", 10]
    options = ["--storm", "Florence 2018", "--model", model, "--at", "-77.5,34.4", *hours]
    assert 150 < run("rain", "simulate", *options, "--json").json["points"][0]["mean"] < 450


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "rain.txt"], "ends in .nc, .tif or .csv"),
        (["--at", "-75,39", "--out", "rain.tif"], "a GeoTIFF holds a grid"),
        (["--bounds", "1,2,3"], "four numbers"),
        (["--bounds", "3,2,1,4"], "west < east"),
        (["--model", bundled("data", "rain", "florence.nc")], "not a rain model"),
    ],
)
def test_bad_options_end_in_one_message(run, options, message):
    outcome = run(*SIMULATE, *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
