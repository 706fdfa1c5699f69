"""A table of places."""

import pandas as pd

from surgeview.formats.table import Table, read_table
from surgeview.storage import PathLike

PLACE_NAME = ("name", "site", "site_name", "place", "station", "station_name", "location", "label")


def read_points(path: PathLike) -> pd.DataFrame:
    """The columns ``lon``, ``lat`` and ``name``, which is empty if the table names nothing."""
    return points_of(read_table(path))


def points_of(table: Table) -> pd.DataFrame:
    lon, lat = table.lon_lat()
    column = table.find(*PLACE_NAME, "id", "point")
    return pd.DataFrame({"lon": lon, "lat": lat, "name": table.text(column) if column else ""})
