import numpy as np
import pytest

from surgeview.frontier.criterion import expected_improvement, log_expected_improvement


@pytest.mark.parametrize("alpha", [0.5, 1.96])
@pytest.mark.parametrize(("mean", "sd"), [(2.15, 0.1), (2.0, 0.2), (2.6, 0.3), (1.0, 2.0)])
def test_the_closed_form_matches_monte_carlo(mean, sd, alpha):
    draws = np.random.default_rng(0).normal(mean, sd, 400_000)
    epsilon = alpha * sd
    improvement = epsilon**2 - np.minimum((draws - 2.15) ** 2, epsilon**2)
    error = improvement.std() / np.sqrt(len(draws))
    exact = expected_improvement(np.array(mean), np.array(sd), 2.15, alpha)
    assert exact == pytest.approx(improvement.mean(), abs=4 * error)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 3.0])
def test_the_logarithm_agrees_with_the_closed_form(alpha):
    mean, sd = np.linspace(-3, 3, 41), np.full(41, 0.5)
    np.testing.assert_allclose(
        np.exp(log_expected_improvement(mean, sd, 0.2, alpha)),
        expected_improvement(mean, sd, 0.2, alpha),
        rtol=1e-6,
    )


def test_the_logarithm_keeps_its_order_far_from_the_threshold():
    worth = log_expected_improvement(np.logspace(0, 8, 50), np.ones(50), 0.0, 0.5)
    assert np.isfinite(worth).all()
    assert (np.diff(worth) < 0).all()


def test_a_known_point_is_worth_nothing():
    assert expected_improvement(np.array([1.0, 2.0]), np.zeros(2), 1.0, 0.5).tolist() == [0, 0]
