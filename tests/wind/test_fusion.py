from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from surgeview import InputError, wind
from surgeview.formats.notes import collected_notes
from surgeview.storms.structure import MovingVortex
from surgeview.storms.synthetic import EPOCH
from surgeview.wind.comparison import split
from surgeview.wind.posterior import NO_BUOYS, Posterior
from surgeview.wind.series import buoy_series
from surgeview.wind.simulated import ANALYSIS_ERROR, BIAS, EXAMPLE
from surgeview.wind.sites import Center, Places
from surgeview.wind.tracking import track_through

NOW = float(EXAMPLE.track.seconds_at(EPOCH))


def true_error(result, hours=0.0):
    truth = EXAMPLE.fields(NOW + 3600 * hours, result.lon.values, result.lat.values)[:2]
    return np.array([result.u, result.v]) - 1.12 * np.array(truth)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_posterior_converges_on_the_simulated_bias_and_error(fused):
    summary = Posterior.load(fused).summary()
    assert fused.converged
    assert not fused.warnings
    for name, truth in zip(("bias_u", "bias_v"), BIAS, strict=True):
        assert summary.low[name] < truth < summary.high[name] < summary.low[name] + 2
    assert summary["median"].analysis_error == pytest.approx(ANALYSIS_ERROR, rel=0.3)


def test_the_fused_wind_is_near_the_truth_and_its_intervals_cover_it(fused):
    error = true_error(fused)
    holland = true_error(fused.assign(u=fused.holland_u, v=fused.holland_v))
    assert rms(error) < 0.2 * rms(holland)
    assert np.mean(np.abs(error) < 1.96 * np.array([fused.u_field_sd, fused.v_field_sd])) > 0.9
    assert (fused.u_sd > fused.u_field_sd).all()


def test_a_short_chain_and_a_lack_of_buoys_are_both_flagged(without_buoys):
    result = wind.fuse(without_buoys, settings=wind.Settings(cells=30, draws=30))
    assert not result.converged
    assert "have not converged" in result.warnings
    assert NO_BUOYS in result.warnings
    assert "bias_u" not in result.parameter


def test_a_prior_that_pins_the_radius_is_obeyed_and_reported(without_buoys):
    settings = wind.Settings(model="holland", priors=wind.Priors(rmax=(5, 15)))
    result = wind.fuse(without_buoys, settings=settings)
    assert result.posterior.sel(parameter="rmax").max() <= 15
    assert "limit of its prior" in result.warnings


def test_spatial_models_beat_holland_alone_on_dic_and_withheld_cells(observations):
    scores = wind.compare(observations, settings=wind.Settings(cells=40, draws=100))
    alone, spatial = scores.sel(model="holland"), scores.drop_sel(model="holland")
    assert (spatial.dic < alone.dic - 20).all()
    assert (spatial.error < alone.error).all()
    assert alone.effective_parameters == pytest.approx(6, abs=1.5)
    assert spatial.empirical_error.values == pytest.approx(spatial.error.values, rel=0.1)


@pytest.mark.parametrize("available", [100, 6000])
def test_withheld_cells_are_never_fitted(observations, available):
    few = replace(observations, cells=observations.cells.take(slice(available)))
    fitted, withheld = split(few, 225, np.random.default_rng(0))
    assert len(withheld) >= 12
    assert not np.isin(withheld.u, fitted.u).any()


def test_thinning_keeps_the_strongest_wind_and_crowds_the_eyewall(observations):
    cells, kept = observations.cells, observations.thin(225)
    radius = Places.around(observations.center, cells.lon, cells.lat).radius
    assert len(kept) == 225
    assert np.hypot(cells.u, cells.v).argmax() in kept
    assert np.mean(radius[kept] < 100) > 3 * np.mean(radius < 100)
    assert radius[kept].max() > 0.95 * radius.max()


def test_buoys_are_brought_to_ten_metres_and_the_averaging_time_of_the_analysis():
    records = pd.DataFrame(
        {"lon": -74.0, "lat": 37.0, "u": [20.0, 10.0, 5.0], "v": 0.0, "station": ["A", "A", "B"]}
    ).assign(height=5.0, averaging=10.0, time=EPOCH + np.array([30, -10, 90], "timedelta64[m]"))
    with collected_notes() as notes:
        seen = wind.observe(EXAMPLE.analysis(0), central_pressure=960, buoys=records.to_xarray())
    assert seen.buoys.u == pytest.approx([10 * 2**0.11 * 1.12])
    assert "station B" in notes[0]


def test_buoys_and_the_remembered_analysis_each_improve_a_later_wind(fused):
    center = Center.along(MovingVortex(EXAMPLE.track), NOW + 2 * 3600)
    later = {
        "time": center.time,
        "center": (center.lon, center.lat),
        "central_pressure": center.pressure,
        "points": xr.Dataset({"lon": fused.lon[::9], "lat": fused.lat[::9]}),
    }
    bare, papers, both = (
        rms(true_error(wind.update(fused, **later, **options), 2.0))
        for options in (
            {"memory": 0},
            {"memory": 0, "buoys": EXAMPLE.buoys},
            {"buoys": EXAMPLE.buoys},
        )
    )
    assert both < 0.8 * papers < 0.8 * bare


def test_an_update_at_the_same_moment_does_not_count_a_buoy_twice(fused):
    same = {"center": fused.center, "central_pressure": fused.central_pressure}
    again = wind.update(fused, time=fused.attrs["time"], buoys=EXAMPLE.buoys, **same)
    assert again.u_field_sd.values == pytest.approx(fused.u_field_sd.values)


def test_the_solver_is_given_ten_minute_winds_that_end_in_the_plain_vortex(fused):
    weather = wind.fused_weather(fused, track=EXAMPLE.track)
    near = fused.isel(point=np.hypot(fused.lon + 74.6, fused.lat - 37.2).values < 4)
    u, v, _ = weather.fields(NOW, near.lon.values, near.lat.values)
    assert rms([1.12 * u - near.u, 1.12 * v - near.v]) < 0.15
    far = (NOW, [-60.0], [37.0])
    assert np.array(weather.fields(*far)) == pytest.approx(
        np.array(MovingVortex(EXAMPLE.track).fields(*far))
    )
    with pytest.raises(InputError, match="is not at"):
        wind.fused_weather(fused, track=EXAMPLE.track.shifted(900, 0))


def test_an_analysis_finds_its_best_track():
    isaac = Center(-88.5, 28.0, 976.0, np.datetime64("2012-08-28T13:30"))
    track = track_through(isaac, 50.0)
    assert track.id == "AL092012"
    assert track.position(track.seconds_at(isaac.time)) == pytest.approx((-88.5, 28.0), abs=0.01)


def test_a_withheld_buoy_gets_a_wider_band_that_still_holds_its_record(fused, observations):
    kept, withheld = (
        buoy_series(Posterior.load(fused), EXAMPLE.track, observations.records, "S03", withhold=out)
        for out in (False, True)
    )
    assert (withheld.sd_u > kept.sd_u).all()
    assert ((withheld.observed_u - withheld.fused_u).abs() < 1.96 * withheld.sd_u).mean() > 0.85


def test_a_newer_format_is_refused(fused):
    with pytest.raises(InputError, match="newer"):
        Posterior.load(fused.assign_attrs(format_version=2))


def test_isaac_is_fitted_four_times_better_than_by_fixed_holland(reference_data):
    path = reference_data / "wind" / "hwind" / "AL092012_0828_1930marine.gz"
    isaac = wind.observe(path, central_pressure=975)
    result = wind.fuse(isaac, settings=wind.Settings(cells=100, draws=200))
    error = np.array([result.u, result.v]) - isaac.cells.wind
    assert rms(error) < 0.25 * rms([result.holland_u, result.holland_v] - isaac.cells.wind)
    assert 0.9 < np.mean(np.abs(error) < 1.96 * np.array([result.u_sd, result.v_sd])) < 0.99
