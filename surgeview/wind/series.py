"""One buoy's record beside the fused wind there: Figures 3 and 4 of Foley and Fuentes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surgeview.storms import Track
from surgeview.storms.structure import MovingVortex
from surgeview.units import HOUR
from surgeview.wind.mean import fixed_holland
from surgeview.wind.observations import buoy_sites
from surgeview.wind.posterior import Posterior
from surgeview.wind.prediction import MEMORY, predict, with_buoys
from surgeview.wind.sites import Center, Places

_HOURS = 6.0
_MOST_TIMES = 73


def buoy_series(
    posterior: Posterior, track: Track, records: pd.DataFrame, station: str, *, withhold: bool
) -> pd.DataFrame:
    """By hours from the analysis: the observed, fused and fixed Holland wind, and the spread.

    With ``withhold`` the station's own records are kept out of the fusion, though not out of the
    fit of the parameters.
    """
    own = records[records.station == station]
    hours = (own.time - posterior.center.time).dt.total_seconds() / HOUR
    own = own.assign(hours=hours)[hours.abs() <= _HOURS].sort_values("hours")
    own = own.iloc[:: max(-(-len(own) // _MOST_TIMES), 1)]
    if withhold:
        sites, records = posterior.sites, records[records.station != station]
        here = sites.is_buoy & np.isin(sites.lon, own.lon) & np.isin(sites.lat, own.lat)
        # Without a buoy the bias would drop out of the model, so the last one stays.
        if (sites.is_buoy & ~here).any():
            posterior = replace(posterior, sites=sites.take(~here))
    storm, rows = MovingVortex(track), []
    for record in own.itertuples():
        center = Center.along(storm, float(track.seconds_at(record.time.to_datetime64())))
        evidence = with_buoys(posterior, center, buoy_sites(records, center)[0], MEMORY)
        lon, lat = record.lon, record.lat
        fused = predict(
            posterior, lon, lat, evidence=evidence, method="empirical", instrument="buoy"
        )
        parts = (fused.mean, fused.spread, fixed_holland(Places.around(center, lon, lat)))
        rows.append([record.u, record.v, *np.concatenate(parts).ravel()])
    columns = [f"{kind}_{part}" for kind in ("observed", "fused", "sd", "holland") for part in "uv"]
    return pd.DataFrame(rows, pd.Index(own.hours), columns, dtype=float)
