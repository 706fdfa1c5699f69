"""Make data/rain/: the Stage IV radar of Hurricane Florence, and the built-in model from it."""

from dataclasses import replace
from functools import partial

import xarray as xr

from scripts.packages import from_debian
from surgeview.rain.estimation import estimate_model
from surgeview.rain.polar import PolarGrid
from surgeview.rain.training import gather_storms
from surgeview.rain.verification import cross_validate
from surgeview.storage import bundled, write_netcdf

# Beyond 270 km the radar saw only scattered showers on the storm's dry side.
GRID = PolarGrid(rings=36, angles=80, spacing=7.5)
RADAR = bundled("data", "rain", "florence.nc")

fit_bands = partial(estimate_model, grid=GRID, harmonics=20, trees=100, relative=True)


def write_radar() -> None:
    source = xr.load_dataset(from_debian("r-cran-stars", "test_stageiv_xyt.nc"))
    (rain,) = source.data_vars.values()
    rain.attrs = {"long_name": "Rain in the 1 hour before each time", "units": "mm"}
    radar = rain.to_dataset(name="rain").drop_encoding()
    radar.attrs = {"title": "Hurricane Florence, 2018", "source": "NOAA NCEP Stage IV"}
    for name in radar.coords:
        radar[name].attrs.pop("_ChunkSizes")
    packing = {"rain": {"dtype": "uint16", "scale_factor": 0.01, "_FillValue": 65535}}
    write_netcdf(radar, RADAR, overwrite=True, encoding=packing)


def main() -> None:
    write_radar()
    storms = gather_storms([RADAR], None, GRID)
    model = replace(fit_bands(storms), checks=cross_validate(storms, fit_bands))
    model.save(RADAR.with_name("model.nc"), overwrite=True)


if __name__ == "__main__":
    main()
