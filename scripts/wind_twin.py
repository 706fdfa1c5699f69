"""Run the twin experiment on three simulated storms: data/wind/twin.nc.

Their eyes are larger than, smaller than and the same as that of the fixed Holland vortex.
"""

import xarray as xr

from surgeview.storage import write_netcdf
from surgeview.storms import Storm
from surgeview.wind.case import example_folder
from surgeview.wind.simulated import EXAMPLE, SimulatedStorm
from surgeview.wind.twin import twin_experiment

STORMS = {
    "The example (Rmax 60 km)": EXAMPLE,
    "Small, from the south (28 km)": SimulatedStorm(
        Storm(-75.4, 36.6, 355.0, 65.0, 28.0, 9.0), 1.5, (2.0, 3.0), seed=2
    ),
    "From the south-east (46 km)": SimulatedStorm(
        Storm(-73.4, 37.5, 300.0, 45.0, 46.0, 6.0), 1.0, (-4.0, 1.0), seed=3
    ),
}
GAUGES = ("8557380", "8536110", "8551910", "8534720")

if __name__ == "__main__":
    results = [twin_experiment(storm, GAUGES) for storm in STORMS.values()]
    scores = xr.concat([each.drop_dims(["hours", "gauge"]) for each in results], "storm")
    twin = scores.assign_coords(storm=list(STORMS)).assign(series=results[0].series)
    write_netcdf(twin, example_folder() / "twin.nc", overwrite=True)
    print(twin[["error", "highest", "converged"]].to_dataframe().round(3))
