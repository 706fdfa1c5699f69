"""The time to a converged wind posterior at 248 sites, and to predict on a 151 × 115 grid.

python -m benchmarks.wind_speed
"""

import numpy as np

from benchmarks.harness import measured, median_seconds
from surgeview.wind import Settings
from surgeview.wind.inference import sample_posterior
from surgeview.wind.prediction import predict
from surgeview.wind.settings import MODELS
from surgeview.wind.simulated import EXAMPLE

PAPER_SECONDS = 50 * 60


def main() -> None:
    seen = EXAMPLE.observations()
    sites = seen.cells.take(seen.thin(225)) + seen.buoys
    lon, lat = np.meshgrid(np.linspace(-77, -72, 151), np.linspace(35.3, 39.1, 115))
    print(f"{len(sites)} sites")
    print("model         posterior s (CPU)  paper's/ours  R-hat  effective size  grid s  peak MB")
    for model in MODELS:
        with measured() as cost:
            posterior = sample_posterior(
                sites,
                seen.center,
                Settings(model=model),
                averaging=seen.averaging,
                rng=np.random.default_rng(1),
            )
        check = posterior.convergence
        grid = median_seconds(lambda fitted=posterior: predict(fitted, lon, lat), repeats=3)
        print(
            f"{model:13} {cost.seconds:10.1f} ({cost.cpu_seconds:4.1f})"
            f" {PAPER_SECONDS / cost.seconds:13.0f} {check.rhat_max:6.3f}"
            f" {check.effective_size_min:15.0f} {grid:7.2f} {cost.peak_megabytes:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
