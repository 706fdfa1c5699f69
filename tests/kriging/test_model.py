import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from surgeview.errors import InputError
from surgeview.kriging import Correlation, Kriging

LENGTHS = np.array([0.4, 0.9])


def surface(points):
    return np.sin(5 * points[:, 0]) + points[:, 1] ** 2


@pytest.fixture
def runs():
    points = np.random.default_rng(0).random((30, 2))
    return points, surface(points)


@pytest.fixture
def new():
    return np.random.default_rng(1).uniform(-0.2, 1.2, (12, 2))


def product_matern(nu):
    return kernels.Matern([LENGTHS[0], 1e12], nu=nu) * kernels.Matern([1e12, LENGTHS[1]], nu=nu)


@pytest.mark.parametrize(
    ("family", "kernel"),
    [
        ("radial32", kernels.Matern(LENGTHS, nu=1.5)),
        ("radial52", kernels.Matern(LENGTHS, nu=2.5)),
        (
            "two_scale",
            0.05 * kernels.Matern(LENGTHS, nu=2.5) + 0.95 * kernels.Matern(6 * LENGTHS, nu=2.5),
        ),
        ("matern32", product_matern(1.5)),
        ("matern52", product_matern(2.5)),
        ("gaussian", kernels.RBF(LENGTHS / np.sqrt(2))),
    ],
)
def test_agrees_with_scikit_learn_given_a_vague_prior_on_the_trend(runs, new, family, kernel):
    vague = kernel + 1e6 * kernels.DotProduct(1.0)
    peer = GaussianProcessRegressor(vague, alpha=1e-3, optimizer=None).fit(*runs)
    mean, covariance = peer.predict(new, return_cov=True)
    model = Kriging(*runs, Correlation(family, LENGTHS, 1e-3), known_variance=1.0)
    assert model.predict(new) == pytest.approx(mean, abs=1e-4)
    assert model.covariance(new, new) == pytest.approx(covariance, abs=1e-4)
    assert model.variance(new) == pytest.approx(np.diag(covariance), abs=1e-4)
    assert model.weights(new) @ runs[1] == pytest.approx(mean, abs=1e-4)


def test_power_exponential_has_an_exponent_for_each_input():
    correlation = Correlation("power_exponential", [2.0, 1.0], exponents=[1.0, 1.5])
    assert correlation(np.zeros((1, 2)), np.array([[1.0, 4.0]])) == pytest.approx(np.exp(-8.5))


@pytest.mark.parametrize("basis", ["constant", "linear", "quadratic"])
def test_closed_form_leave_one_out_equals_real_refits(runs, basis):
    points, values = runs
    correlation = Correlation("matern52", LENGTHS, 1e-4)
    mean, variance = Kriging(*runs, correlation, basis, known_variance=2.0).leave_one_out()
    for run, point in enumerate(points):
        others = np.delete(points, run, axis=0), np.delete(values, run)
        refit = Kriging(*others, correlation, basis, known_variance=2.0)
        assert refit.predict(point)[0] == pytest.approx(mean[run], abs=1e-8)
        assert refit.variance(point)[0] == pytest.approx(variance[run], abs=1e-8)


def test_a_run_that_turns_out_as_predicted_lowers_only_the_variance(runs, new):
    model = Kriging(*runs, Correlation("matern32", LENGTHS, 0.0))
    wiser = model.conditioned(new[0])
    gain = model.covariance(new, new[0])[:, 0] ** 2 / model.variance(new[0])
    assert wiser.predict(new) == pytest.approx(model.predict(new))
    assert wiser.variance(new) == pytest.approx(model.variance(new) - gain, abs=1e-10)


def test_outputs_have_their_own_variances(runs, new):
    points, values = runs
    model = Kriging(points, np.column_stack([values, 3 * values]), Correlation("radial52", LENGTHS))
    variance = model.variance(new)
    assert variance[:, 1] == pytest.approx(9 * variance[:, 0])


def test_repeated_runs_and_an_input_that_never_varies_do_no_harm():
    points = np.column_stack([[0.0, 0.0, 0.3, 0.6, 1.0], np.full(5, 7.0)])
    model = Kriging(points, 2 * points[:, 0], Correlation("gaussian", [1.0, 1.0], 0.0))
    assert model.predict([0.5, 7.0]) == pytest.approx([1.0])


def test_a_missing_value_is_refused():
    with pytest.raises(InputError, match="finite"):
        Kriging([[0.0], [1.0]], [1.0, np.nan], Correlation("gaussian", [1.0]))
