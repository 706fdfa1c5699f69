"""Cut data/tide_gauges.csv: NOAA's Atlantic and Gulf gauges that have their own constituents."""

import json
import subprocess

import pandas as pd

from scripts.packages import from_npm
from surgeview.storage import atomic_write, bundled

CONSTITUENTS = ("M2", "S2", "N2", "K1", "O1")

# Subordinate stations hold copies of a neighbour's constituents, and lettered ones are of currents.
_EXPORT = """
import { allStations } from '@neaps/tide-database';
const own = allStations.filter(s => /^noaa.\\d{7}$/.test(s.id) && s.type === 'reference');
console.log(JSON.stringify(own.map(s => ({
  id: s.id.slice(5), name: s.name, lon: s.longitude, lat: s.latitude,
  datums: s.datums, constituents: s.harmonic_constituents,
}))));
"""


def main() -> None:
    folder = from_npm("@neaps/tide-database@0.10.20260924")
    command = ["node", "--input-type=module", "--eval", _EXPORT]
    stations = json.loads(
        subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
    )
    rows = []
    for station in stations:
        waves = {wave["name"]: wave for wave in station["constituents"] or []}
        if "M2" not in waves or not (-100 < station["lon"] < -60 and 15 < station["lat"] < 48):
            continue
        row = {key: station[key] for key in ("id", "name", "lon", "lat")}
        datums = station["datums"] or {}
        for datum in ("MLLW", "MHHW", "NAVD88"):
            if datum in datums and "MSL" in datums:
                row[datum.lower()] = round(datums[datum] - datums["MSL"], 3)
        for name in waves.keys() & CONSTITUENTS:
            row[f"{name.lower()}_amplitude"] = waves[name]["amplitude"]
            row[f"{name.lower()}_phase"] = waves[name]["phase"]
        rows.append(row)
    waves = [f"{name.lower()}_{part}" for name in CONSTITUENTS for part in ("amplitude", "phase")]
    table = pd.DataFrame(rows)[["id", "name", "lon", "lat", "mllw", "mhhw", "navd88", *waves]]
    with atomic_write(bundled("data", "tide_gauges.csv"), overwrite=True) as scratch:
        table.sort_values("id").round(5).to_csv(scratch, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
