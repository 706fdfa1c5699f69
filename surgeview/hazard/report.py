"""One printable page about one storm."""

import base64
import json
from html import escape
from string import Template

import numpy as np
import pandas as pd
import xarray as xr

from surgeview import __version__
from surgeview.storage import PathLike, atomic_write, bundled
from surgeview.units import FOOT, HOUR, INCH, MILE

MOST_ROWS = 12

_METRIC = {"height": ("m", 1.0), "rain": ("mm", 1.0), "wind": ("m/s", 1.0), "far": ("km", 1.0)}
_CUSTOMARY = {
    "height": ("ft", FOOT),
    "rain": ("in", INCH * 1e3),
    "wind": ("mph", MILE / HOUR),
    "far": ("miles", MILE / 1e3),
}


def write_report(
    sites: xr.Dataset,
    map_png: bytes,
    path: PathLike,
    *,
    feet: bool = False,
    overwrite: bool = False,
) -> None:
    """Save a ``site_summary`` and a picture of the map as one self-contained HTML page."""
    scenario, units = json.loads(sites.attrs["scenario"]), _CUSTOMARY if feet else _METRIC

    def text(kind: str, value: float, digits: int = 0) -> str:
        return f"{value / units[kind][1]:.{digits}f} {units[kind][0]}"

    storm, doubt = scenario["storm"], scenario["uncertainty"]
    if isinstance(storm, dict):
        storm = (
            f"A simulated storm through {storm['lon']:.2f}° E, {storm['lat']:.2f}° N, heading "
            f"{storm['heading']:.0f}° at {text('wind', storm['speed'])}, with a pressure deficit "
            f"of {storm['pressure_deficit']:.0f} hPa and its strongest winds "
            f"{text('far', storm['rmax'])} from the eye"
        )
    table = site_table(sites, feet=feet)
    hidden = len(table) - MOST_ROWS
    notes = [
        f"The chance is of water more than {text('height', scenario['depth'], 1)} above the "
        f"ground, among {scenario['members']:,} storms that differ from this one by "
        f"{text('far', doubt['track'])} in track, {doubt['strength']:.0%} in strength and "
        f"{doubt['size']:.0%} in size (one standard deviation).",
        "Rain is the median with a 90% range. Wind is the one-minute wind over open water.",
        f"The {MOST_ROWS} sites most likely to flood are shown; {hidden} more are not."
        * (hidden > 0),
        sites.attrs["comment"],
    ]
    if hidden > 0:
        table = table.iloc[np.argsort(-sites["point_chance"].fillna(-1).to_numpy())[:MOST_ROWS]]
    page = Template(bundled("assets", "report.html").read_text(encoding="utf-8")).substitute(
        title=escape(sites.attrs["title"]),
        storm=escape(f"{storm}, on a sea level of {text('height', scenario['sea_level'], 1)}."),
        warnings=escape(" ".join(sites.attrs["reasons"].splitlines())),
        picture=base64.b64encode(map_png).decode(),
        table=table.to_html(index=False, border=0),
        notes=escape(" ".join(filter(None, notes))),
        source=escape(f"{sites.attrs['source']}; version {__version__}"),
    )
    with atomic_write(path, overwrite=overwrite) as scratch:
        scratch.write_text(page, encoding="utf-8")


def site_table(sites: xr.Dataset, *, feet: bool = False) -> pd.DataFrame:
    """A ``site_summary`` in words, for people to read."""
    units = _CUSTOMARY if feet else _METRIC
    (height, tall), (rain, wet), (wind, fast) = (units[kind] for kind in ("height", "rain", "wind"))
    water = "depth" if "point_depth" in sites else "water_level"
    places = sites.drop_vars([name for name in sites.variables if "point" not in sites[name].dims])
    digits, rows = int(feet), []
    for site in places.to_dataframe().rename(columns=lambda name: name[6:]).to_dict("records"):
        flood = "dry" if np.isnan(site["water_level"]) else f"{site[water] / tall:.1f}"
        low, middle, high = (site[name] / wet for name in ("rain_low", "rain", "rain_high"))
        rows.append(
            {
                "Site": site["name"] or f"{site['lon']:.3f}, {site['lat']:.3f}",
                f"{'Depth' if water == 'depth' else 'Level'} ({height})": flood
                if site["inside"]
                else "off mesh",
                "Chance": f"{site['chance']:.0%}" if site["inside"] else "–",
                f"Rain ({rain})": f"{middle:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})",
                f"Wind ({wind})": f"{site['wind'] / fast:.0f}",
            }
        )
    return pd.DataFrame(rows)
