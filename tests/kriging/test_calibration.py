import numpy as np
import pytest
from scipy.optimize import approx_fprime

from surgeview.kriging import Correlation, calibrate
from surgeview.kriging.calibration import Search


@pytest.mark.parametrize("objective", ["likelihood", "leave_one_out"])
@pytest.mark.parametrize(
    "family",
    ["matern32", "matern52", "radial32", "radial52", "two_scale", "gaussian", "power_exponential"],
)
def test_gradient_matches_finite_differences(family, objective):
    rng = np.random.default_rng(0)
    points = rng.random((25, 3))
    values = np.sin(4 * points[:, :2]) + rng.normal(0, 0.1, (25, 2))
    search = Search.over(points, values, family, "linear", None, objective, [0, 0, 1])
    vector = search.first_guesses()[1]
    slow = approx_fprime(vector, lambda each: search(each)[0], 1e-7)
    assert search(vector)[1] == pytest.approx(slow, abs=1e-4)


@pytest.mark.parametrize(
    "truth",
    [
        Correlation("radial52", [30.0, 1.0], 0.01),
        Correlation("power_exponential", [30.0, 1.0], 0.01, [1.2, 1.8]),
    ],
)
def test_likelihood_recovers_the_process_that_made_the_data(truth):
    rng = np.random.default_rng(0)
    points = rng.random((120, 2)) * [100.0, 1.0]
    matrix = truth(points, points) + truth.nugget * np.eye(120)
    values = np.linalg.cholesky(matrix) @ rng.normal(size=(120, 60))
    found = calibrate(points, values, family=truth.family, exponent_groups=[0, 1]).correlation
    assert found.lengths == pytest.approx(truth.lengths, rel=0.15)
    assert found.nugget == pytest.approx(truth.nugget, rel=0.4)
    if truth.exponents is not None:
        assert found.exponents == pytest.approx(truth.exponents, abs=0.1)


@pytest.mark.parametrize("objective", ["likelihood", "leave_one_out"])
def test_recovers_a_known_surface_and_ignores_an_idle_input(objective):
    points, new = np.random.default_rng(0).random((2, 60, 2))
    model = calibrate(points, np.sin(8 * points[:, 0]), objective=objective)
    assert model.predict(new) == pytest.approx(np.sin(8 * new[:, 0]), abs=0.02)
    assert model.correlation.lengths[1] > 10 * model.correlation.lengths[0]


@pytest.mark.parametrize("runs", [2, 3, 10])
def test_values_that_never_vary_are_predicted_as_they_are(runs):
    points = np.random.default_rng(0).random((runs, 2))
    assert calibrate(points, np.full(runs, 4.0)).predict([0.5, 0.5]) == pytest.approx([4.0])
