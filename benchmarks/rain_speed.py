"""Time and memory of 100 members × 72 hours on 100 × 100 points, and of the quick estimate."""

from functools import partial

import numpy as np

from benchmarks.harness import measured, median_seconds
from scripts.rain_model import RADAR
from surgeview import Storm, historical_track, rain


def main() -> None:
    florence = historical_track("Florence 2018")
    hours = {"start": "2018-09-13T00:00", "end": "2018-09-16T00:00", "hourly": True}
    models = {"built-in model": rain.load_model(), "fitted model": rain.fit(RADAR, trees=100)}
    seconds = {}
    for name, model in models.items():
        with measured() as cost:
            shape = rain.swath(florence, model=model, **hours)["hourly"].shape
        seconds[name] = cost.seconds
        print(
            f"{name}, hourly {shape}: {cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU), "
            f"{cost.peak_megabytes:.0f} MB for the whole process"
        )
    grid = np.meshgrid(np.linspace(-81, -73, 100), np.linspace(31, 38, 100))
    quick = median_seconds(partial(rain.estimate, florence, *grid), 5)
    print(
        f"estimate, as many points: {1e3 * quick:.0f} ms, 1/{seconds['built-in model'] / quick:.0f}"
    )
    storm = Storm(-75.0, 38.5, 340.0, 55.0, 45.0, 8.0)
    print(
        f"estimate, one point: {1e3 * median_seconds(partial(rain.estimate, storm, -75, 39)):.1f} ms"
    )


if __name__ == "__main__":
    main()
