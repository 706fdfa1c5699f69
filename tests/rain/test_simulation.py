from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surgeview import InputError, Storm, historical_track, rain
from surgeview.rain.verification import crps

STORM = Storm(lon=-70.0, lat=39.0, heading=0.0, pressure_deficit=50.0, rmax=40.0, speed=12.0)
LON, LAT = np.arange(-73.0, -66.9, 0.5), np.full(13, 39.0)


@pytest.fixture(scope="module")
def ensemble():
    return rain.simulate(STORM, LON, LAT, members=300, hourly=True)


def mean(storm, lon=-70.5, lat=39.0):
    return rain.estimate(storm, lon, lat)["mean"].to_numpy()


def test_hours_add_up_to_the_total_and_have_dry_gaps(ensemble):
    assert ensemble["hourly"].sum("time").to_numpy() == pytest.approx(ensemble["total"], rel=1e-4)
    overhead = ensemble["hourly"].sel(time="2000-09-01T00:00")
    assert overhead.min() == 0 and overhead.max() > 25


def test_the_quick_estimate_agrees_with_the_ensemble(ensemble):
    quick = rain.estimate(STORM, LON, LAT)
    assert ensemble["total"].mean("member").to_numpy() == pytest.approx(quick["mean"], rel=0.15)
    below = (ensemble["total"] < quick["total"]).mean(("member", "point"))
    assert below.to_numpy() == pytest.approx([0.05, 0.5, 0.95], abs=0.05)


def test_a_member_depends_on_the_seed_alone(ensemble):
    fewer = rain.simulate(STORM, LON[5], LAT[5], members=3)["total"].to_numpy()
    assert fewer.ravel() == pytest.approx(ensemble["total"][:3, 5].to_numpy(), rel=1e-2)
    assert np.array_equal(rain.simulate(STORM, LON[5], LAT[5], members=3)["total"], fewer)
    assert not np.allclose(rain.simulate(STORM, LON[5], LAT[5], members=3, seed=1)["total"], fewer)


def test_a_window_holds_the_same_hours_as_the_whole_run():
    whole = rain.simulate(STORM, -70, 39, members=3, hourly=True)
    window = {"start": "2000-08-31T22:00", "end": "2000-09-01T03:00"}
    part = rain.simulate(STORM, -70, 39, members=3, hourly=True, **window)
    assert part.sizes["time"] == 5
    assert np.array_equal(part["hourly"], whole["hourly"].sel(time=part["time"]))
    assert part["rcliper"] < whole["rcliper"]


def test_stronger_and_slower_storms_rain_more():
    assert (
        np.diff([mean(replace(STORM, pressure_deficit=p), LON, LAT).max() for p in (20, 50, 90)])
        > 0
    ).all()
    assert (np.diff([mean(replace(STORM, speed=v))[0] for v in (2, 5, 12)]) < 0).all()


def test_rain_lies_left_of_the_track_in_the_north_and_right_in_the_tropics():
    left, right = mean(STORM, [-71.0, -69.0], [39.0, 39.0])
    assert left > 1.2 * right
    left, right = mean(replace(STORM, lat=24.0, speed=5.0), [-71.0, -69.0], [24.0, 24.0])
    assert right > left


def test_the_south_mirrors_the_north_and_the_date_line_is_no_edge():
    north = Storm(-150.0, 25.0, 30.0, 50.0, 40.0, 8.0)
    south = replace(north, lon=179.8, lat=-25.0, heading=150.0)
    here = mean(south, [179.0, -179.4], [-25.0, -25.0])
    assert here == pytest.approx(mean(north, [-150.8, -149.2], [25.0, 25.0]), rel=0.03)
    assert "Extrapolated" in rain.simulate(south, 179, -25, members=1).attrs["warning"]


def test_the_taper_removes_the_outer_rain_only(ensemble):
    tapered = rain.simulate(STORM, LON, LAT, members=2, hourly=True, taper=3.0)
    assert tapered["total"][:, 0].max() < 1
    core = {"time": "2000-09-01T00:00", "point": 6}
    assert tapered["hourly"].sel(core).to_numpy() == pytest.approx(
        ensemble["hourly"].sel(core)[:2], rel=1e-2
    )


def test_a_place_that_the_storm_never_nears_stays_dry():
    result = rain.simulate(STORM, 10.0, 50.0, members=2)
    assert result["total"].max() == 0
    assert "never comes near" in result.attrs["warning"]


def test_a_stalling_storm_is_flagged():
    result = rain.simulate(historical_track("Harvey 2017"), -95.4, 29.8, members=1)
    assert "stalls" in result.attrs["warning"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lat": 95.0}, "not on Earth"),
        ({"lon": np.nan}, "not on Earth"),
        ({"lon": [1, 2]}, "a latitude for each"),
        ({"members": 0}, "members"),
        ({"start": "tomorrow"}, "expected a time"),
        ({"start": "2030-01-01"}, "no hour lies between"),
        ({"taper": -1}, "positive"),
        ({"members": 10**9}, "GB"),
    ],
)
def test_bad_requests_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        rain.simulate(STORM, **{"lon": -70.0, "lat": 39.0} | options)


def test_county_totals_are_predicted_better_than_by_rcliper(reference_data):
    counties = pd.read_csv(reference_data / "rain" / "county_totals.csv.gz")
    score = error = 0.0
    for storm in ("AL081999", "AL092004", "AL051995", "AL092011"):
        rows = counties[counties["storm"] == storm]
        result = rain.simulate(historical_track(storm), rows["lon"], rows["lat"], members=20)
        score += crps(result["total"].to_numpy(), rows["rain_mm"].to_numpy()).sum()
        error += np.abs(result["rcliper"].to_numpy() - rows["rain_mm"]).sum()
    assert score < 0.55 * error
