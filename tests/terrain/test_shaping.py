import numpy as np
import pytest
import shapely
import xarray as xr

from surgeview import InputError
from surgeview.ocean.recipe import read_recipe
from surgeview.ocean.terrain import square_axes
from surgeview.terrain.shaping import Channel, shaped_dem
from surgeview.terrain.waterways import waterways

GALVESTON = (-95.1, 28.9, -94.3, 29.9)


def test_a_barrier_narrower_than_a_cell_stays_whole_but_for_its_narrower_inlet():
    lon, lat = square_axes((0, 0, 0.4, 0.3), 1000)
    mainland = shapely.box(-1, -1, 0.05, 1)
    islands = [shapely.box(0.1, -1, 0.104, 0.15), shapely.box(0.1, 0.153, 0.104, 1)]
    ocean = np.tile(lon > 0.3, (len(lat), 1))
    water = waterways(np.array([mainland, *islands]), [], lon, lat, ocean, ocean & False).water
    assert water[:, (lon > 0.06) & (lon < 0.09)].all()
    (through,) = np.flatnonzero(water[:, (lon > 0.09) & (lon < 0.12)].all(axis=1))
    assert lat[through] == pytest.approx(0.15, abs=0.01)


def test_a_bay_is_shallow_behind_its_dunes_and_deep_in_its_pass():
    dem = shaped_dem(*square_axes(GALVESTON, 1000))
    assert -4 < dem.sel(lon=-94.85, lat=29.55, method="nearest") < -1.5
    assert dem.sel(lon=slice(-94.8, -94.72), lat=slice(29.33, 29.38)).min() < -8
    bolivar = dem.sel(lon=slice(-94.68, -94.55), lat=slice(29.4, 29.52))
    assert (bolivar.max("lat") > 2).all()


def test_a_channel_is_cut_and_a_ridge_raised_where_a_recipe_says():
    river = Channel(9, ((-94.95, 29.62, 1000), (-95.08, 29.62, 1000)))
    bank = Channel(-7, ((-94.6, 29.65, 1000), (-94.4, 29.65, 1000)))
    dem = shaped_dem(*square_axes(GALVESTON, 1000), [river, bank])
    assert dem.sel(lon=-95.07, lat=29.62, method="nearest") == pytest.approx(-9)
    assert dem.sel(lon=-94.5, lat=29.65, method="nearest") == pytest.approx(7)


@pytest.mark.parametrize("north", [0.03, 0.05, 0.08])
def test_a_narrow_slanting_river_is_open_to_its_head(north):
    lon, lat = square_axes(GALVESTON, 1000)
    head = lon[4], lat[-12] + north
    river = Channel(6, ((lon[16], lat[-24] + north, 20), (*head, 20)))
    mouth = Channel(6, ((-94.85, 29.6, 1000), (lon[16], lat[-24] + north, 1000)))
    dem = shaped_dem(lon, lat, [mouth, river])
    assert dem.sel(lon=head[0], lat=head[1], method="nearest") < 0


def test_a_beach_profile_shoals_the_sea_by_the_shore_and_leaves_the_rest():
    axes = square_axes((-80.3, 25.6, -79.8, 26.0), 1000)
    steep, gentle = (
        shaped_dem(*axes, beach=beach).sel(lat=25.95, method="nearest") for beach in (None, 0.07)
    )
    first = int(np.flatnonzero(gentle > 0)[-1]) + 1
    assert steep[first] < -6 < gentle[first] == pytest.approx(-0.07 * 500 ** (2 / 3), abs=0.1)
    assert gentle[-1] == steep[-1]


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ((0, 40, 1, 41), "covers 100 to 50° W"),
        ((-90, 35, -89, 36), "no open sea"),
        ((-60, 25, -59, 26), "no land"),
    ],
)
def test_a_place_with_no_coast_is_refused(bounds, cause):
    with pytest.raises(InputError, match=cause):
        shaped_dem(*square_axes(bounds, 3000))


def test_a_steep_island_gets_a_ring_of_sea(tmp_path):
    lon, lat = np.arange(19.5, 20.5, 0.01), np.arange(29.5, 30.5, 0.01)
    ground = np.where(np.hypot(lon - 20, lat[:, None] - 30) < 0.15, 3.0, -1000.0)
    xr.Dataset({"z": (("lat", "lon"), ground)}, {"lon": lon, "lat": lat}).to_netcdf(
        tmp_path / "z.nc"
    )
    (tmp_path / "island.toml").write_text('[region]\ndem = "z.nc"\n[storms]\nspace_filling = 2')
    fine = read_recipe(tmp_path / "island.toml").region.fine
    edge = np.hypot(fine.centres[0] - 20, fine.centres[1] - 30)[fine.open]
    assert 0.18 < edge.min() < edge.max() < 0.23


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beach_profile = 7", "beach_profile: expected"),
        ('ground = "surveyed"', r'ground: expected "assumed"'),
        ("[[region.channels]]\npath = [[0, 0, 100], [1, 1, 100]]", "number 1. depth: is missing"),
        ("[[region.channels]]\ndepth = 5\npath = [[0, 0], [1, 1]]", "path: expected two or more"),
    ],
)
def test_a_faulty_recipe_names_the_setting(text, message, tmp_path):
    start = f'[region]\ndem = "shipped"\nbounds = {list(GALVESTON)}\ncell_size = 2000\n'
    (tmp_path / "coast.toml").write_text(start + text)
    with pytest.raises(InputError, match=message):
        read_recipe(tmp_path / "coast.toml")
