import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgeview.sphere import distance, offset, travel
from surgeview.units import EARTH_RADIUS


def test_distance_agrees_with_proj():
    _, _, expected = pyproj.Geod(a=EARTH_RADIUS, f=0).inv(-75, 39, 170, -20)
    assert distance(-75, 39, 170, -20) == pytest.approx(expected)


@given(st.floats(-180, 180), st.floats(-50, 50), st.floats(-180, 180), st.floats(0, 5e5))
def test_offset_undoes_travel_even_across_the_date_line(lon, lat, heading, length):
    east, north = offset(lon, lat, *travel(lon, lat, heading, length))
    turn = np.radians(heading)
    assert np.hypot(east - length * np.sin(turn), north - length * np.cos(turn)) < 1 + length / 1000
