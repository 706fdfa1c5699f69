"""Finding positions, heights and their units in NetCDF files that follow CF loosely."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from surgeview.errors import InputError
from surgeview.formats.quantities import factor
from surgeview.storage import PathLike

_AXES = (
    ("longitude", "degrees_east", ("lon", "longitude", "long", "nav_lon", "lon_rho", "xlong")),
    ("latitude", "degrees_north", ("lat", "latitude", "nav_lat", "lat_rho", "xlat")),
)
_PLANE_AXES = (
    ("projection_x_coordinate", "", ("x", "easting", "node_x")),
    ("projection_y_coordinate", "", ("y", "northing", "node_y")),
)


def attribute(variable: xr.DataArray | xr.Dataset, name: str) -> str:
    return str(variable.attrs.get(name, "")).strip()


def named(dataset: xr.Dataset, names: Iterable[str]) -> list[xr.DataArray]:
    """The variables with these names or standard names, in the order of ``names``."""
    return [
        dataset[key]
        for name in names
        for key, variable in dataset.variables.items()
        if name in (str(key).lower(), str(variable.attrs.get("standard_name")))
    ]


def positions(
    dataset: xr.Dataset, dimensions: Iterable[Any]
) -> tuple[xr.DataArray, xr.DataArray] | None:
    """The x and y, in degrees if the file has them so, that lie along some of ``dimensions``."""
    allowed = set(dimensions)
    for axes in (_AXES, _PLANE_AXES):
        found = []
        for standard_name, units, names in axes:
            candidates = named(dataset, (*names, standard_name))
            candidates += [
                dataset[key]
                for key, variable in dataset.variables.items()
                if units and str(variable.attrs.get("units")) == units
            ]
            found += [each for each in candidates if each.dims and set(each.dims) <= allowed][:1]
        if len(found) == 2:
            return found[0], found[1]
    return None


def stated_crs(dataset: xr.Dataset) -> Any:
    """The coordinate system of a grid mapping variable, if the file has one that can be read."""
    import pyproj

    for variable in dataset.variables.values():
        about = variable.attrs
        try:
            if {"crs_wkt", "spatial_ref"} & set(about):
                return pyproj.CRS.from_wkt(about.get("crs_wkt") or about["spatial_ref"])
            if about.get("epsg"):
                return pyproj.CRS.from_epsg(int(about["epsg"]))
            if "grid_mapping_name" in about:
                return pyproj.CRS.from_cf(about)
        except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
            continue
    return None


def to_metres(variable: xr.DataArray, source: PathLike) -> float:
    """The factor for a height. One that states no unit is in metres."""
    unit = attribute(variable, "units") or "m"
    if (scale := factor(unit, "m")) is None:
        cause = f"expected a unit of length, got {unit!r}"
        raise InputError(cause, source=source, place=str(variable.name))
    return scale


def stated_direction(variable: xr.DataArray) -> str | None:
    """Whether heights are positive ``"up"`` or ``"down"``, if the variable says so."""
    if (positive := attribute(variable, "positive").lower()) in ("up", "down"):
        return positive
    for key in ("standard_name", "long_name", ""):
        text = (attribute(variable, key) if key else str(variable.name)).lower()
        up = any(word in text for word in ("elev", "height", "altitude", "topo", "relief", "level"))
        if "positive up" in text or (up and "depth" not in text):
            return "up"
        if "depth" in text:
            return "down"
    return None
