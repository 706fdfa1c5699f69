from dataclasses import replace

import pytest

from surgeview import wind
from surgeview.wind.simulated import EXAMPLE


@pytest.fixture(scope="session")
def observations():
    return EXAMPLE.observations()


@pytest.fixture(scope="session")
def fused(observations):
    return wind.fuse(observations, settings=wind.Settings(cells=90))


@pytest.fixture(scope="session")
def without_buoys(observations):
    return replace(observations, buoys=observations.buoys.take(slice(0)))
