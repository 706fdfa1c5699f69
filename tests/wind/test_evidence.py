"""The split and integrated likelihood, against the paper's equations written out in full."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from surgeview.kriging.correlation import Correlation
from surgeview.wind.covariance import Gaps
from surgeview.wind.evidence import Evidence
from surgeview.wind.mean import fixed_holland, turning_wind
from surgeview.wind.parameters import Parameters
from surgeview.wind.settings import MODELS, Priors, Settings
from surgeview.wind.sites import Center, Places, Sites

CENTER = Center(-70.0, 30.0, 960.0)
VALUES = {
    "holland_b": 1.4,
    "rmax": 40.0,
    "analysis_error": 1.2,
    "buoy_error": 0.4,
    "residual_u": 3.0,
    "residual_v": 2.0,
    "correlation": -0.6,
    "range": 120.0,
    "range_1": 80.0,
    "range_2": 300.0,
}


def field_covariance(model, places):
    """Equation 15."""
    points = np.column_stack([places.east, places.north])
    lengths = (120.0, 120.0) if model == "separable" else (80.0, 300.0)
    first, second = (np.exp(-cdist(points, points) / length) for length in lengths)
    a11, a21, a22 = {"holland": (0, 0, 0), "independent": (3, 0, 2)}.get(model, (3, -1.2, 1.6))
    cross = a11 * a21 * first
    return np.block([[a11**2 * first, cross], [cross, a21**2 * first + a22**2 * second]])


@pytest.mark.parametrize("model", MODELS)
def test_likelihood_and_prediction_match_the_dense_normal(model):
    rng = np.random.default_rng(0)
    everywhere = Places(CENTER, *rng.uniform(-200, 200, (2, 15)))
    is_buoy, wind = np.arange(12) < 4, rng.normal(0, 10, (2, 12))
    settings = Settings(model=model, mean="symmetric", covariance="exponential")
    sites = Sites(np.zeros(12), np.zeros(12), *wind, is_buoy)
    given = Evidence([(everywhere.take(slice(12)), sites)], settings, 10.0).given(VALUES)

    seen = np.tile(np.arange(15) < 12, 2)
    mean = turning_wind(everywhere, "symmetric", 1.4, 40.0, 10.0).ravel()
    field, bias = field_covariance(model, everywhere), np.kron(np.eye(2), ~is_buoy[:, None])
    noisy = field[seen][:, seen] + np.diag(np.tile(np.where(is_buoy, 0.4, 1.2), 2) ** 2)
    total = noisy + 31.6**2 * bias @ bias.T
    marginal = stats.multivariate_normal(mean[seen], total)
    assert given.log_likelihood() == pytest.approx(marginal.logpdf(wind.ravel()))
    known = stats.multivariate_normal(mean[seen] + bias @ [1, 2], noisy)
    assert given.deviance(np.array([1, 2])) == pytest.approx(-2 * known.logpdf(wind.ravel()))

    weights = np.linalg.solve(total, field[seen][:, ~seen])
    predicted, variance = given.wind(new := everywhere.take(slice(12, None)))
    assert predicted.ravel() == pytest.approx(mean[~seen] + (wind.ravel() - mean[seen]) @ weights)
    remaining = field[~seen][:, ~seen] - field[~seen][:, seen] @ weights
    assert variance.ravel() == pytest.approx(np.diag(remaining))
    assert given.mean_wind(new) == pytest.approx(predicted)


def test_the_storm_correlation_is_matern_five_halves():
    points = np.random.default_rng(0).uniform(0, 300, (6, 3))
    expected = Correlation("radial52", np.full(3, 90.0))(points, points)
    assert Gaps.between(points, points, "storm").correlation(90.0) == pytest.approx(expected)


@pytest.mark.parametrize("lat", [30.0, -30.0])
def test_the_fixed_vortex_is_cyclonic_turns_inward_and_peaks_as_in_equation_1(lat):
    east_of_eye = Places(Center(0.0, lat, 953.0), np.array([46.0]), np.zeros(1))
    u, v = fixed_holland(east_of_eye).ravel()
    assert np.hypot(u, v) == pytest.approx(np.sqrt(1.9 / 1.2 * 6000 / np.e))
    assert u < 0 < v * lat


def test_the_sampled_scale_carries_a_uniform_prior():
    parameters = Parameters(Settings(model="holland", priors=Priors(rmax=(15, 55))), False)
    decoded = [parameters.decode(np.array([0, z, 0])) for z in np.linspace(-15, 15, 601)]
    rmax, weights = np.array([(values["rmax"], np.exp(prior)) for values, prior in decoded]).T
    assert np.average(rmax, weights=weights) == pytest.approx(35)
    assert np.average((rmax - 35) ** 2, weights=weights) == pytest.approx(40**2 / 12, rel=1e-3)
