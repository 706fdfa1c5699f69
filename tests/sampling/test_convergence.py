import numpy as np
import pytest
from scipy.signal import lfilter

from surgeview.sampling import diagnose


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_effective_size_of_an_autoregression_matches_theory():
    found = diagnose(lfilter([1.0], [1.0, -0.8], noise(4, 5000, 1), axis=1))
    assert found.effective_size_min == pytest.approx(20_000 * 0.2 / 1.8, rel=0.15)
    assert found.converged
    assert not found.warning


def test_chains_that_disagree_are_flagged():
    draws = noise(4, 500, 2)
    draws[0, :, 1] += 2.0
    found = diagnose(draws)
    assert found.rhat[0] < 1.01 < 1.2 < found.rhat[1]
    assert "not converged" in found.warning


def test_a_drifting_single_chain_and_a_stuck_one_are_flagged():
    assert not diagnose(noise(1, 1000, 1) + np.linspace(0, 3, 1000)[:, None]).converged
    assert not diagnose(np.ones((4, 500, 1))).converged
