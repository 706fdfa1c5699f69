import numpy as np
import pytest
from numba import njit
from scipy import stats

from surgeview.errors import Cancelled
from surgeview.sampling import diagnose, metropolis

COVARIANCE = np.array([[100.0, 0.9], [0.9, 0.01]])


def gaussian(x, precision):
    return -0.5 * (x * (precision * x).sum(axis=1)).sum()


def gamma(x):
    return 2.0 * np.log(x[0]) - x[0] if x[0] > 0 else -np.inf


def sample(density, start, **options):
    settings = {"draws": 3000, "warmup": 1000, "rng": np.random.default_rng(0)} | options
    return metropolis(density, start, **settings)


@pytest.mark.parametrize("jumps", [0.0, 0.7])
def test_recovers_a_badly_scaled_gaussian(jumps):
    chains = sample(gaussian, np.ones((4, 2)), args=(np.linalg.inv(COVARIANCE),), jumps=jumps)
    assert np.cov(chains.pooled.T) == pytest.approx(COVARIANCE, rel=0.15)
    assert diagnose(chains.draws).converged


@pytest.mark.parametrize("jumps", [0.0, 0.9])
def test_recovers_a_skewed_bounded_density(jumps):
    chains = sample(gamma, np.ones((4, 1)), jumps=jumps)
    assert stats.kstest(chains.pooled[:, 0], stats.gamma(3).cdf).statistic < 0.03


def test_the_compiled_loop_walks_the_same_path():
    plain, compiled = (sample(f, np.ones((2, 1)), jumps=0.3) for f in (gamma, njit(gamma)))
    assert compiled.draws == pytest.approx(plain.draws)


def test_thinning_keeps_each_draw_with_its_density():
    chains = sample(gamma, [[1.0]], draws=100, warmup=0, thin=10)
    assert chains.draws.shape == (1, 10, 1)
    assert chains.log_density[0] == pytest.approx([gamma(x) for x in chains.pooled])


def test_refuses_a_start_outside_the_support():
    with pytest.raises(ValueError, match="must start"):
        sample(gamma, [[-1.0]])


def test_can_be_cancelled():
    def stop(fraction, message):
        if fraction > 0.1:
            raise Cancelled

    with pytest.raises(Cancelled):
        sample(gamma, [[1.0]], progress=stop)
