"""The TOML file that tells ``build`` which coast and which storms. See docs/building.md."""

import difflib
import math
import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surgeview.errors import InputError
from surgeview.formats.files import read_text
from surgeview.formats.meshes.manning import read_manning
from surgeview.formats.tables.storm_table import read_inputs
from surgeview.ocean.region import MANNING_LAND, MANNING_WATER, Region
from surgeview.ocean.terrain import Extent, square_axes, surroundings
from surgeview.storage import PathLike
from surgeview.storms.climate import climate_at, reach_for
from surgeview.storms.design import (
    SPACE_FILLING,
    Ranges,
    history_storms,
    master_track_storms,
    ranges_of,
    space_filling_storms,
)
from surgeview.storms.features import STORM_INPUTS
from surgeview.storms.synthetic import Storm
from surgeview.study import Ground
from surgeview.terrain.loading import read_terrain
from surgeview.terrain.shaping import Channel, shaped_dem

MAX_STORMS = 20_000

SHIPPED = "shipped"
"""In place of a DEM's file name: the shipped relief, shaped to the shoreline."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipe:
    """``storms`` maps each storm's name to its group and its parameters."""

    title: str
    caveats: tuple[str, ...]
    region: Region
    storms: dict[str, tuple[str, Storm]]
    text: str
    ground: Ground


class _Section:
    """One table of the file. It hands out checked values, and objects to keys never asked for."""

    def __init__(self, values: dict[str, Any], name: str, source: Path) -> None:
        self.values, self.name, self.source = values, name, source
        self.asked: list[str] = []

    def error(self, key: str, cause: str) -> InputError:
        place = f"[{self.name}] {key}" if self.name else key
        return InputError(cause, source=self.source, place=place.strip())

    def get(self, key: str, kind: type, described: str, default: Any = None) -> Any:
        self.asked.append(key)
        value = self.values.get(key, default)
        if key in self.values and type(value) is not kind:
            raise self.error(key, f"expected {described}, got {value!r}")
        return value

    def section(self, key: str) -> "_Section":
        return _Section(self.get(key, dict, f"a [{key}] table", {}), key, self.source)

    def number(self, key: str, default: Any, low: float, high: float) -> Any:
        self.asked.append(key)
        value = self.values.get(key, default)
        if key in self.values and not (_is_number(value) and low <= value <= high):
            raise self.error(key, f"expected a number from {low:g} to {high:g}, got {value!r}")
        return value

    def numbers(self, key: str, *names: str) -> Any:
        described = f"[{', '.join(names)}]"
        value = self.get(key, list, described)
        if value is not None and not (len(value) == len(names) and all(map(_is_number, value))):
            raise self.error(key, f"expected {described}, got {value!r}")
        return None if value is None else tuple(map(float, value))

    def file(self, key: str) -> Path | None:
        name = self.get(key, str, "a file name in quotes")
        return None if name is None else self.source.parent / Path(name).expanduser()

    def finish(self) -> None:
        for key in self.values.keys() - self.asked:
            choices = difflib.get_close_matches(key, self.asked, n=1) or self.asked
            raise self.error(key, f"no such setting; did you mean {' or '.join(choices)}?")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def read_recipe(path: PathLike, *, manning: PathLike | None = None) -> Recipe:
    """Read the file and the terrain that it names, relative to itself."""
    source, text = Path(path), read_text(path)
    if (unreadable := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, unreadable) + 1
        raise InputError(
            "has unreadable letters; save it as UTF-8", source=source, place=f"line {line}"
        )
    try:
        top = _Section(tomllib.loads(text), "", source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"is not valid TOML: {error}", source=source) from error
    title = top.get("title", str, "text in quotes", source.stem)
    caveats = tuple(map(str, top.get("caveats", list, "a list of sentences", [])))
    coast, design = top.section("region"), top.section("storms")
    top.finish()
    region, ground = _region(coast, manning)
    storms = _storms(design, region)
    return Recipe(
        title=title, caveats=caveats, region=region, storms=storms, text=text, ground=ground
    )


def _region(section: _Section, manning: PathLike | None) -> tuple[Region, Ground]:
    named = section.values.get("dem")
    shipped = named == SHIPPED
    dem_file, shelf_file, own_manning = map(section.file, ("dem", "shelf_dem", "manning"))
    bounds = section.numbers("bounds", "west", "south", "east", "north")
    reference = section.numbers("reference", "lon", "lat")
    extent = Extent(
        bounds=bounds,
        cell_size=section.number("cell_size", None, 5, 20_000),
        offshore_depth=section.number("offshore_depth", Extent.offshore_depth, 1, 1000),
        highest_ground=section.number("highest_ground", Extent.highest_ground, 0, 100),
        farthest_inland=section.number("farthest_inland", Extent.farthest_inland, 0.1, 1000),
    )
    water = section.number("manning_water", MANNING_WATER, 0.005, 0.5)
    land = section.number("manning_land", MANNING_LAND, 0.005, 0.5)
    ground = section.get("ground", str, "text in quotes", "assumed" if shipped else "surveyed")
    channels, beach = _channels(section), section.number("beach_profile", None, 0.01, 1)
    section.finish()
    if ground not in ("surveyed", "assumed") or (shipped and ground != "assumed"):
        wanted = '"assumed"' if shipped else '"surveyed" or "assumed"'
        raise section.error("ground", f"expected {wanted}, got {ground!r}")
    if shipped and not (bounds and extent.cell_size):
        raise section.error("dem", f'"{SHIPPED}" needs bounds and cell_size')
    if (channels or beach) and not shipped:
        cause = f'can shape only dem = "{SHIPPED}", and dem is {named!r}'
        raise section.error("channels" if channels else "beach_profile", cause)
    if dem_file is None:
        raise section.error(
            "dem", f'is missing; name a NetCDF or GeoTIFF file of elevations, or "{SHIPPED}"'
        )
    if bounds and not (-180 <= bounds[0] < bounds[2] <= 180 and -70 <= bounds[1] < bounds[3] <= 70):
        raise section.error(
            "bounds", "expected [west, south, east, north], in −180..180 and −70..70"
        )
    around = bounds and surroundings(bounds)
    dem = shelf_dem = None
    if not shipped:
        dem = read_terrain(dem_file, bounds=bounds, around=around, cell_size=extent.cell_size)
    if shelf_file is not None:
        shelf_dem = read_terrain(shelf_file, bounds=around)
    try:
        if dem is None:
            assert extent.cell_size is not None
            dem = shaped_dem(*square_axes(bounds, extent.cell_size), channels, beach)
            extent = replace(extent, bounds=None, cell_size=None)
        region = Region.from_dem(
            dem,
            extent,
            reference=reference,
            shelf_dem=shelf_dem,
            manning_water=water,
            manning_land=land,
        )
    except InputError as error:
        raise section.error("", error.cause) from error
    if region.mesh.nearest(*region.reference)[1][0] > 200e3:
        raise section.error("reference", "is far from the coast; longitude comes first")
    manning = manning or own_manning
    if manning is not None:
        region = region.with_manning(*read_manning(manning, region.mesh))
    return region, ground


def _channels(section: _Section) -> list[Channel]:
    channels = []
    for number, values in enumerate(section.get("channels", list, "[[region.channels]]", []), 1):
        if type(values) is not dict:
            raise section.error("channels", f"expected [[region.channels]] tables, got {values!r}")
        table = _Section(values, f"region.channels, number {number}", section.source)
        depth, described = table.number("depth", None, -50, 50), "rows of [lon, lat, width in m]"
        path = table.get("path", list, described, [])
        table.finish()
        if depth is None:
            raise table.error("depth", "is missing; give it in metres")
        if len(path) < 2 or not all(map(_is_waypoint, path)):
            raise table.error("path", f"expected two or more {described}, each 10 to 20,000 wide")
        channels.append(Channel(depth, tuple(map(tuple, path))))
    return channels


def _is_waypoint(row: Any) -> bool:
    if type(row) is not list or len(row) != 3 or not all(map(_is_number, row)):
        return False
    return bool(abs(row[0]) <= 180 and abs(row[1]) <= 90 and 10 <= row[2] <= 20_000)


def _storms(section: _Section, region: Region) -> dict[str, tuple[str, Storm]]:
    reference = region.reference
    table = section.file("table")
    master_tracks = section.get("master_tracks", bool, "true or false", False)
    from_history = section.get("from_history", int, "a whole number", 0)
    others = table or master_tracks or from_history
    count = section.get("space_filling", int, "a whole number", 0 if others else 150)
    seed = section.get("seed", int, "a whole number", 0)
    given = {each.name: section.numbers(each.name, "low", "high") for each in fields(Ranges)}
    section.finish()
    for name, number in (("space_filling", count), ("from_history", from_history)):
        if not 0 <= number <= MAX_STORMS:
            raise section.error(name, f"expected 0 to {MAX_STORMS:,} storms, got {number}")
    for name, pair in given.items():
        if pair and pair[0] > pair[1]:
            raise section.error(name, f"the low end, {pair[0]:g}, is above the high end")

    first, second, third = np.random.default_rng(abs(seed)).spawn(3)
    groups = master_track_storms(first) if master_tracks else {}
    try:
        ranges, chosen = Ranges(), {name: pair for name, pair in given.items() if pair}
        if from_history:
            climate = climate_at(reference, reach_for(reference, region.mesh.bounds))
            ranges = replace(ranges_of(climate), **chosen)
            past = history_storms(from_history, climate, ranges, reference, third)
            for name, members in past.items():
                # Beside the paper's master tracks, a second set would only confuse.
                groups.setdefault(SPACE_FILLING if master_tracks else name, []).extend(members)
        filling = space_filling_storms(count, replace(ranges, **chosen), reference, second)
        groups.setdefault(SPACE_FILLING, []).extend(filling)
    except InputError as error:
        raise section.error("", str(error)) from error
    storms = {
        f"{'SF' if group == SPACE_FILLING else group}-{number:03d}": (group, storm)
        for group, members in groups.items()
        for number, storm in enumerate(members, 1)
    }
    if table is not None:
        storms |= _listed(read_inputs(table, STORM_INPUTS), table)
    if not storms:
        raise section.error("", "asks for no storms; set from_history, space_filling or table")
    return storms


def _listed(table: pd.DataFrame, source: Path) -> dict[str, tuple[str, Storm]]:
    storms = {}
    for name, row in table.iterrows():
        try:
            storms[str(name)] = ("Listed", Storm(**row.to_dict()))
        except InputError as error:
            raise InputError(str(error), source=source, place=f"storm {name}") from error
    return storms
