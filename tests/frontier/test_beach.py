import numpy as np
import pytest
from scipy.optimize import brentq

from surgeview.errors import InputError
from surgeview.frontier import Beach
from surgeview.frontier.beach import stockdon_setup
from surgeview.frontier.waves import BREAKER_INDEX

SLOPE = 0.02
PLANE = Beach([0, 600], [-10, 2], facing=0)


def linear_wave(period, depth):
    frequency = 2 * np.pi / period
    k = brentq(lambda k: 9.81 * k * np.tanh(k * depth) - frequency**2, 1e-4, 10)
    return k, frequency / k * (0.5 + k * depth / np.sinh(2 * k * depth))


@pytest.fixture(scope="module")
def flume():
    waves = PLANE.waves(0, 0.5, 20, 0, regular=True)
    return waves, int(waves["wave_height"].argmax("distance"))


def test_setup_on_a_plane_beach_rises_at_the_slope_of_long_wave_theory(flume):
    waves, breaking = flume
    surf = waves.isel(distance=slice(breaking + 1, None))
    rise = np.polyfit(surf["distance"], surf["setup"], 1)[0]
    assert rise == pytest.approx(SLOPE / (1 + 8 / (3 * BREAKER_INDEX**2)), rel=0.01)


def test_shoreline_setup_on_a_plane_beach_is_five_sixteenths_of_gamma_times_breaker_height(flume):
    waves, breaking = flume
    expected = 5 / 16 * BREAKER_INDEX * waves["wave_height"][breaking]
    assert float(waves["setup"][-1]) == pytest.approx(float(expected), rel=0.03)


def test_set_down_outside_the_surf_follows_longuet_higgins_and_stewart():
    point = PLANE.waves(0, 0.5, 8, 0, regular=True).interp(distance=400)

    def set_down(height, depth):
        k, _ = linear_wave(8, depth)
        return -(height**2) * k / (8 * np.sinh(2 * k * depth))

    expected = set_down(float(point["wave_height"]), 2.0) - set_down(0.5, 10.0)
    assert float(point["setup"]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("direction", [0, 60])
def test_small_waves_shoal_and_refract_by_linear_theory(direction):
    (far_k, far_speed), (k, speed) = linear_wave(8, 10), linear_wave(8, 2)
    start = np.radians(direction)
    angle = np.arcsin(far_k / k * np.sin(start))
    expected = 0.1 * np.sqrt(far_speed * np.cos(start) / (speed * np.cos(angle)))
    waves = PLANE.waves(0, 0.1, 8, direction, regular=True)
    assert float(waves["wave_height"].interp(distance=400)) == pytest.approx(expected, rel=1e-3)


def test_irregular_waves_never_outgrow_the_depth():
    waves = PLANE.waves(0, 5, 10, 0)
    depth = np.maximum(10 - SLOPE * waves["distance"] + waves["setup"], 1e-3)
    assert (waves["wave_height"] / np.sqrt(2) <= 1.01 * BREAKER_INDEX * depth).all()


def test_stockdons_formula_gives_its_worked_value():
    assert stockdon_setup(4, 11, 0.1) == pytest.approx(0.9621, abs=1e-4)


@pytest.mark.parametrize(("height", "period"), [(1, 8), (2, 11), (4, 11)])
def test_setup_on_a_middling_slope_is_within_a_third_of_stockdons(height, period):
    level = Beach([0, 1300], [-60, 5], facing=0).coastal_level(0, height, period, 0)
    assert level / 2 == pytest.approx(stockdon_setup(height, period, 0.05), rel=1 / 3)


def test_the_coastal_level_adds_the_setup_twice():
    beach = Beach.barred()
    setup = float(beach.waves(0.8, 3)["setup"][-1])
    assert setup > 0.2
    assert beach.coastal_level(0.8, 3) == pytest.approx(0.8 + 2 * setup)


def test_the_coastal_level_is_smooth_enough_to_krige():
    beach = Beach.barred()
    levels = [beach.coastal_level(1, height) for height in np.linspace(3, 3.1, 20)]
    assert np.abs(np.diff(levels, 2)).max() < 1e-4


def test_a_calm_or_waves_that_leave_the_shore_raise_nothing():
    assert PLANE.coastal_level(0.5, 0, 7, 0) == 0.5
    assert PLANE.coastal_level(0.5, 4, 7, 180) == pytest.approx(0.5, abs=0.03)


def test_a_profile_may_run_either_way_in_feet_of_depth(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text(
        f"Distance (m);Depth (ft)\n0;{-2 / 0.3048}\n600;{10 / 0.3048}\n".replace(".", ",")
    )
    read = Beach.read(path, facing=0)
    assert read.coastal_level(0, 2, 9, 10) == pytest.approx(PLANE.coastal_level(0, 2, 9, 10))


def test_a_wall_and_a_lagoon_behind_it_are_accepted():
    beach = Beach([0, 400, 400, 420, 500], [-8, -0.5, 3, 3, -1])
    assert beach.elevation.tolist() == [-8, -0.5, 3]
    assert 1 < beach.coastal_level(1, 3) < 2.5


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("distance,elevation\n0,2\n100,9\n", "negative under water"),
        ("distance,elevation\n0,-2\n", "two or more points"),
        ("distance,colour\n0,-2\n9,1\n", "needs a column called 'elevation'"),
        ("distance,elevation\n0,-2\n9,deep\n", "line 3"),
    ],
)
def test_a_bad_profile_is_refused_by_name(tmp_path, text, complaint):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=f"bad.csv.*{complaint}"):
        Beach.read(tmp_path / "bad.csv")
