import numpy as np
import pytest
import xarray as xr

from surgeview import build

CONFIG = """
title = "Straight coast"
[region]
dem = "dem.nc"
bounds = [19.8, 29.6, 20.5, 30.4]
cell_size = 3000
[storms]
space_filling = 4
cross_track = [-60, 60]
heading = [-100, -80]
speed = [12, 18]
"""


@pytest.fixture(scope="session")
def coast(tmp_path_factory):
    """A build file for a plane beach that faces east at 20° E, far from any shipped terrain."""
    folder = tmp_path_factory.mktemp("coast")
    lon, lat = np.arange(19.5, 22, 0.02), np.arange(28.5, 31.5, 0.02)
    ground = np.tile(-60 * (lon - 20), (len(lat), 1))
    xr.Dataset({"elevation": (("lat", "lon"), ground)}, {"lon": lon, "lat": lat}).to_netcdf(
        folder / "dem.nc"
    )
    (folder / "coast.toml").write_text(CONFIG)
    return folder / "coast.toml"


@pytest.fixture(scope="session")
def beach(coast):
    return build(coast, coast.parent / "study", workers=1)
