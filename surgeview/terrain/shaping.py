"""A DEM for any coast, from relief 0.1° apart and a detailed shoreline.

The shoreline gives the outline, and the relief only the broad levels. What samples 10 km apart
cannot see takes the typical values below, so the heights of the land are assumed, not surveyed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import linalg

from surgeview.arrays import Array, Mask
from surgeview.errors import InputError
from surgeview.sphere import METRES_PER_DEGREE, Bounds, distance
from surgeview.terrain import waterways as ways
from surgeview.terrain.shipped import RELIEF_BOUNDS, land_and_lakes, shipped_relief
from surgeview.tides.gauges import tide_gauges

SHORE_DEPTH, SHOREFACE_WIDTH = 1.2, 600.0
LAGOON_DEPTH, SOUND_DEPTH = 2.0, 3.0
MARSH_ABOVE_TIDE, MARSH_WIDTH, DUNE_ABOVE_TIDE = 0.3, 2500.0, 1.9
"""m. The shore and the dunes stand this far above mean higher high water."""

BARE_SHARE = 0.6
"""On low land the relief includes trees and roofs; this share of it is taken for the ground."""

CHANNEL_PER_PRISM = 6.6e-5
"""1/m. The tide scours a cross-section in proportion to the volume that passes (O'Brien 1969)."""

DEEPEST_CHANNEL = 11.0

_BEACH_REACH = 4000.0
_SMOOTHING = 5500.0
_OCEAN_DEPTH = 12.0
_USUAL_HIGH_WATER = 0.3


@dataclass(frozen=True)
class Channel:
    """A river that the shoreline leaves out, or a fairway that the relief misses.

    Each row of ``path`` is a longitude, a latitude and a width in metres. A negative ``depth``
    makes a ridge instead, such as the banks of a great river.
    """

    depth: float
    path: tuple[tuple[float, float, float], ...]

    def points(self) -> Array:
        """The path at steps of about 100 m."""
        path = np.array(self.path)
        along = np.cumsum([0, *distance(*path[:-1, :2].T, *path[1:, :2].T)])
        steps = np.linspace(0, along[-1], int(along[-1] / 100) + 2)
        return np.column_stack([np.interp(steps, along, column) for column in path.T])


def shaped_dem(
    lon: Array, lat: Array, channels: Sequence[Channel] = (), beach: float | None = None
) -> xr.DataArray:
    """Elevation above mean sea level at the centres of nearly square cells.

    Near the shore the sea is at most ``beach`` × distance^(2/3) deep, in metres (Dean 1977).
    """
    bounds = (lon[0], lat[0], lon[-1], lat[-1])
    _check_reach(bounds)
    cell = float(lat[1] - lat[0]) * METRES_PER_DEGREE
    relief = shipped_relief()
    ocean = relief.interp(lon=lon, lat=lat).to_numpy() < -_OCEAN_DEPTH
    ridges = [each for each in channels if each.depth < 0]
    channels = [each for each in channels if each.depth >= 0]
    paths = [channel.points() for channel in channels]
    rivers = [
        disc
        for path in paths
        for disc in shapely.buffer(shapely.points(path[:, :2]), path[:, 2] / METRES_PER_DEGREE / 2)
    ]
    troughs = [_trough(path, lon, lat, cell) for path in paths]
    courses = np.zeros(ocean.shape, bool)
    for path in paths:
        courses[_cells(path, lon, lat)[:2]] = True
    land, lakes = land_and_lakes(bounds)
    if not shapely.area(shapely.clip_by_rect(land, *bounds)).any():
        raise InputError("the region holds no land; are west longitudes negative?")
    inland = [*lakes, *rivers]
    found = ways.waterways(land, inland, lon, lat, ocean, courses) if ocean.any() else None
    if found is None or not found.water.any():
        raise InputError(f"the region holds no open sea deeper than {_OCEAN_DEPTH:g} m; widen it")
    water, samples, high_water = found.water, _samples(relief, lon, lat), _high_water(lon, lat)

    depth = _depths(found, samples, ocean, high_water, cell, beach)
    for channel, trough in zip(channels, troughs, strict=True):
        depth = np.maximum(depth, channel.depth * trough)
    height = _heights(water, samples, ocean, high_water, cell)
    ground = np.where(water, -depth, height).round(2).astype(np.float32)
    for ridge in ridges:
        crest = _cells(ridge.points(), lon, lat)[:2]
        ground[crest] = np.maximum(ground[crest], -ridge.depth)
    return xr.DataArray(ground, {"lat": lat, "lon": lon}, attrs={"units": "m"})


def _check_reach(bounds: Bounds) -> None:
    if not shapely.box(*RELIEF_BOUNDS).contains(shapely.box(*bounds)):
        west, south, east, north = RELIEF_BOUNDS
        reach = f"{-west:g} to {-east:g}° W and {south:g} to {north:g}° N"
        raise InputError(f"the shipped relief covers {reach}; elsewhere, give a DEM")


def _depths(
    found: ways.Waterways,
    samples: Array,
    ocean: Mask,
    high_water: Array,
    cell: float,
    beach: float | None,
) -> Array:
    water = found.water
    sea = ways.wide_water(water, ways.WIDE / cell, ocean)
    bays = ways.wide_water(water, ways.WIDE / cell) & ~sea
    # Where a sample and the shoreline disagree, the shoreline wins.
    soundings = np.maximum(-samples, SHORE_DEPTH)
    broad = np.where(sea, *(_spread(part, soundings, cell, LAGOON_DEPTH) for part in (sea, bays)))
    from_shore = cell * ndimage.distance_transform_edt(water)
    shoreface = -np.expm1(-(from_shore - cell / 2) / SHOREFACE_WIDTH)
    depth = SHORE_DEPTH + np.maximum(broad - SHORE_DEPTH, 0) * shoreface
    if beach is not None:
        offshore = np.clip(from_shore - cell / 2, 0, 10 * _BEACH_REACH)
        depth = np.minimum(depth, beach * offshore ** (2 / 3) * np.cosh(offshore / _BEACH_REACH))
    least = np.interp(from_shore, [0, 6000], [SHORE_DEPTH, SOUND_DEPTH])
    depth = np.where(sea | bays, np.maximum(depth, least), LAGOON_DEPTH)

    tide = np.where(water & ~sea, found.share * cell**2 * 2 * np.maximum(high_water, 0.25), 0.0)
    midstream = 1 / np.clip(found.share * from_shore, cell / 10, 3 * cell)
    prism = ways.served(water, sea & (depth >= depth[sea].max().clip(max=5.0)), midstream, tide)
    scoured = CHANNEL_PER_PRISM * prism / (2 * from_shore - cell).clip(min=cell)
    # A passage more than a cell wide is as deep on either side of its middle.
    scoured = np.maximum(scoured, ndimage.maximum_filter(scoured * (from_shore > cell), 3))
    return np.maximum(depth, np.minimum(scoured, DEEPEST_CHANNEL))


def _heights(water: Mask, samples: Array, ocean: Mask, high_water: Array, cell: float) -> Array:
    marsh = high_water + MARSH_ABOVE_TIDE
    broad = _spread(~water, np.clip(BARE_SHARE * samples, 0.0, 40.0), cell, otherwise=0.0)
    inland = cell * (ndimage.distance_transform_edt(~water) - 0.5)
    height = marsh + np.maximum(broad - marsh, 0) * -np.expm1(-inland / MARSH_WIDTH)
    # Dunes face the waves: the open sea, where it is not so shallow that mud settles.
    exposed = ways.wide_water(water, 4 * ways.WIDE / cell, ocean)
    if not exposed.any():
        return height
    beach = ndimage.distance_transform_edt(~exposed) * cell < ways.WIDE
    beach &= ndimage.distance_transform_edt(~ocean) * cell < 25e3
    sea = ways.wide_water(water, ways.WIDE / cell, ocean)
    dunes = ndimage.binary_dilation(sea & beach, np.ones((3, 3)))
    return np.maximum(height, (high_water + DUNE_ABOVE_TIDE) * dunes)


def _samples(relief: xr.DataArray, lon: Array, lat: Array) -> Array:
    """The relief in the cells that hold its points, and NaN in the rest."""
    samples = np.full((len(lat), len(lon)), np.nan)
    inside = relief.sel(lon=slice(lon[0], lon[-1]), lat=slice(lat[0], lat[-1]))
    rows = np.abs(lat[:, None] - inside["lat"].to_numpy()).argmin(axis=0)
    columns = np.abs(lon[:, None] - inside["lon"].to_numpy()).argmin(axis=0)
    samples[np.ix_(rows, columns)] = inside
    return samples


def _spread(region: Mask, samples: Array, cell: float, otherwise: float) -> Array:
    """A smooth surface through samples, that never reaches across the edge of its region.

    Each cell takes the sample nearest to it by a route inside the region; diffusion then smooths
    the steps, and a few rounds of the same on the misfit bring it back to the samples. It works on
    logarithms, so that deep water does not pull down the shallows beside it.
    """
    result, known = np.full(region.shape, otherwise), np.isfinite(samples)
    if not (known & region).any():
        return result
    _, _, source = ways.routes(region, known)
    first, second = ways.face_links(region)
    links = sparse.csr_array((np.ones(len(first)), (first, second)), (len(source),) * 2)
    laplacian = sparse.csgraph.laplacian(links + links.T)
    diffuse = linalg.splu(
        sparse.csc_array(sparse.eye_array(len(source)) + (_SMOOTHING / cell) ** 2 * laplacian),
        permc_spec="MMD_AT_PLUS_A",
        options={"SymmetricMode": True},
    ).solve
    wanted, surface = np.log(samples[region] + 5.0), np.zeros(len(source))
    for _ in range(3):
        surface += diffuse(np.where(source >= 0, (wanted - surface)[np.maximum(source, 0)], 0))
    result[region] = np.where(source >= 0, np.exp(surface) - 5.0, otherwise)
    return result


def _cells(path: Array, lon: Array, lat: Array) -> tuple[NDArray, NDArray, Array]:
    """The rows and columns that a channel runs through, and its width in each.

    It changes row and column in turn, because water cannot pass from corner to corner.
    """
    rows = np.round((path[:, 1] - lat[0]) / (lat[1] - lat[0])).astype(int)
    columns = np.round((path[:, 0] - lon[0]) / (lon[1] - lon[0])).astype(int)
    rows, columns, widths = rows.repeat(2)[:-1], columns.repeat(2)[1:], path[:, 2].repeat(2)[1:]
    inside = (rows >= 0) & (rows < len(lat)) & (columns >= 0) & (columns < len(lon))
    return rows[inside], columns[inside], widths[inside]


def _trough(path: Array, lon: Array, lat: Array, cell: float) -> Array:
    """1 along a channel's middle, falling away toward its banks."""
    rows, columns, widths = _cells(path, lon, lat)
    width = np.zeros((len(lat), len(lon)))
    width[rows, columns] = widths
    if not len(rows):
        return width
    away, nearest = ndimage.distance_transform_edt(width == 0, return_indices=True)
    width = width[tuple(nearest)]
    # A channel narrower than its cell keeps its cross-section, not its depth.
    return np.exp(-((away * cell / np.maximum(width / 2, cell)) ** 2)) * np.minimum(width / cell, 1)


def _high_water(lon: Array, lat: Array) -> Array:
    """Mean higher high water above mean sea level, smoothed between the gauges around."""
    gauges = tide_gauges((lon[0] - 2, lat[0] - 2, lon[-1] + 2, lat[-1] + 2)).dropna(subset="mhhw")
    x, y = np.meshgrid(lon[::8], lat[::8])
    away = distance(x[..., None], y[..., None], gauges["lon"].to_numpy(), gauges["lat"].to_numpy())
    weights, far = (away + 10e3) ** -4.0, 300e3**-4.0
    knots = (weights @ gauges["mhhw"].to_numpy() + far * _USUAL_HIGH_WATER) / (
        weights.sum(axis=-1) + far
    )
    where = np.meshgrid(np.arange(len(lat)) / 8, np.arange(len(lon)) / 8, indexing="ij")
    return ndimage.map_coordinates(knots, where, order=1, mode="nearest")
