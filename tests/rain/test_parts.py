import numpy as np
import pytest
from scipy import stats
from sklearn.tree import DecisionTreeRegressor

from surgeview.rain.estimation import hourly_memory
from surgeview.rain.forest import grow_forests
from surgeview.rain.polar import GroundCells, PolarGrid, mirror_gaps
from surgeview.rain.predictors import distance_to_coast
from surgeview.rain.rcliper import rcliper_rate
from surgeview.rain.transform import Transform, fit_gamma
from surgeview.rain.verification import brier_score, crps, rank_histogram
from surgeview.sphere import offset
from surgeview.units import KNOT


def test_rcliper_matches_its_formula_for_a_35_knot_storm():
    inches_a_day = rcliper_rate(np.array([0.0, 51.5, 185.5]), 35 * KNOT) * 24 / 25.4
    assert inches_a_day == pytest.approx([2.86, 3.2, 3.2 / np.e])


def test_rcliper_stays_finite_and_positive_beyond_its_fit():
    rates = rcliper_rate(np.arange(0.0, 900.0)[:, None], np.array([0, 10, 170, 400]) * KNOT)
    assert np.isfinite(rates).all() and rates.min() >= 0


def test_a_plane_survives_the_trip_to_the_polar_grid_and_back():
    lon, lat = (x.ravel() for x in np.meshgrid(np.arange(-78, -72, 0.05), np.arange(36, 42, 0.05)))
    east, north = (x / 1e3 for x in offset(-75.0, 39.0, lon, lat))
    grid = PolarGrid(20, 72, 10.0)
    polar, _ = GroundCells(lon, lat).to_polar(east + 2 * north, grid, -75.0, 39.0)
    radius = np.hypot(east, north)
    back = grid.interpolation(radius, np.arctan2(north, east)) @ polar.ravel()
    assert np.abs(back - east - 2 * north)[(radius > 5) & (radius < 190)].max() < 3.0


def test_nodes_beyond_the_data_are_missing():
    lon, lat = (x.ravel() for x in np.meshgrid(np.arange(-75, -72, 0.1), np.arange(36, 42, 0.1)))
    polar, _ = GroundCells(lon, lat).to_polar(lon * 0, PolarGrid(2, 4, 100.0), -75.0, 39.0)
    assert np.isnan(polar).tolist() == [[False, False, True, False]] * 2


def test_gaps_in_a_ring_are_filled_with_its_mirror_image():
    nan = np.nan
    filled = mirror_gaps(np.array([[1, 2, 3, 4, nan, nan, nan, nan], [nan] * 7 + [5], [nan] * 8]))
    assert filled[:2].tolist() == [[1, 2, 3, 4, 4, 3, 2, 1], [5] * 8]
    assert np.isnan(filled[2]).all()


def test_distance_to_coast_is_negative_inland():
    at_sea, inland = distance_to_coast(np.array([-94.0, -94.0]), np.array([27.0, 32.4]))
    assert (at_sea, inland) == pytest.approx((300, -300), abs=50)


def test_stored_trees_predict_what_scikit_learn_does(monkeypatch):
    rng = np.random.default_rng(0)
    cases, new = rng.random((2, 200, 7), dtype=np.float32)
    targets = np.column_stack([np.sin(5 * cases[:, 2]), cases[:, 4]])
    expected, fit = [], DecisionTreeRegressor.fit

    def recording_fit(self, *arguments, **options):
        expected.append(fit(self, *arguments, **options).predict(new))
        return self

    monkeypatch.setattr(DecisionTreeRegressor, "fit", recording_fit)
    forests, unseen, importance = grow_forests(cases, targets, np.arange(200) % 4, 20, rng)
    assert (
        pytest.approx(np.reshape(expected, (2, 20, -1)).mean(1), abs=1e-5) == forests.predict(new).T
    )
    assert importance.argmax(axis=1).tolist() == [2, 4]
    assert np.std(unseen - targets) > np.std(forests.predict(cases) - targets)


@pytest.mark.parametrize("step", [1, 3])
def test_hourly_memory_is_recovered_from_steps_of_any_length(step):
    rng, series = np.random.default_rng(1), [0.0]
    for _ in range(6000):
        series.append(0.8 * series[-1] + rng.standard_normal())
    sampled = np.array(series[::step])[:, None]
    assert hourly_memory(sampled, np.full(len(sampled) - 1, step)) == pytest.approx(0.8, abs=0.03)


def test_the_transform_gives_a_gamma_where_wet_and_nothing_elsewhere():
    latent = np.random.default_rng(2).standard_normal(50_000).astype(np.float32)
    rain = Transform.of(latent, 0.3, 0.8, 4.0)(latent)
    assert np.array_equal(rain > 0, latent > 0.3)
    assert stats.kstest(rain[rain > 0], stats.gamma(0.8, scale=4.0).cdf).statistic < 0.005


def test_the_gamma_fit_agrees_with_scipy():
    values = np.random.default_rng(3).gamma(0.7, 5.0, 2000)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    assert fit_gamma(values, np.ones(2000)) == pytest.approx((shape, scale))


def test_crps_equals_its_definition():
    members, observed = np.random.default_rng(4).random((9, 5)), np.linspace(0, 1, 5)
    slow = np.abs(members - observed).mean(0) - np.abs(members[:, None] - members).mean((0, 1)) / 2
    assert crps(members, observed) == pytest.approx(slow)


def test_the_brier_score_is_the_mean_squared_error_of_a_chance():
    assert brier_score(np.array([0.2, 1.0]), np.array([False, True])) == pytest.approx(0.02)


def test_ranks_are_flat_for_a_calibrated_ensemble_despite_dry_ties():
    rng = np.random.default_rng(5)
    draws = np.maximum(rng.standard_normal((21, 20_000)), 0)
    assert rank_histogram(draws[1:], draws[0], rng) == pytest.approx(0.1, abs=0.01)
