"""Do the wind posterior's 95% intervals hold known parameters, and the true wind, 95% of the time?

python -m benchmarks.wind_calibration [REPLICATES]
"""

import sys

import numpy as np
import pandas as pd

from surgeview.kriging.correlation import Correlation
from surgeview.sphere import travel
from surgeview.wind import Settings
from surgeview.wind.covariance import coordinates
from surgeview.wind.inference import sample_posterior
from surgeview.wind.mean import motion_share, turning_wind
from surgeview.wind.prediction import Z95, predict
from surgeview.wind.sites import Center, Places, Sites

TRUTH = {
    "holland_b": 1.5,
    "rmax": 45.0,
    "bias_u": 1.5,
    "bias_v": -1.0,
    "motion_u": -3.0,
    "motion_v": 5.0,
    "analysis_error": 1.0,
    "buoy_error": 0.6,
    "residual_u": 3.0,
    "residual_v": 2.5,
    "correlation": 0.4,
    "range": 90.0,
}
CENTER = Center(-72.0, 33.0, 955.0)
CELLS, BUOYS, UNSEEN = 80, 23, 50


def replicate(rng: np.random.Generator) -> dict[str, float]:
    count = CELLS + BUOYS + UNSEEN
    heading, away = rng.uniform(0, 360, count), rng.uniform(5e3, 450e3, count)
    lon, lat = travel(CENTER.lon, CENTER.lat, heading, away)
    places = Places.around(CENTER, lon, lat)
    points = coordinates(places, "storm")
    spatial = Correlation("radial52", np.full(3, TRUTH["range"]))(points, points)
    spreads, rho = np.array([TRUTH["residual_u"], TRUTH["residual_v"]]), TRUTH["correlation"]
    between = np.outer(spreads, spreads) * [[1, rho], [rho, 1]]
    root = np.linalg.cholesky(np.kron(between, spatial) + 1e-9 * np.eye(2 * count))
    wind = turning_wind(places, "moving", TRUTH["holland_b"], TRUTH["rmax"], 10.0)
    wind += np.outer([TRUTH["motion_u"], TRUTH["motion_v"]], motion_share(places, 10.0))
    wind += (root @ rng.standard_normal(2 * count)).reshape(2, count)

    is_buoy = np.arange(count) < BUOYS
    bias = np.outer([TRUTH["bias_u"], TRUTH["bias_v"]], ~is_buoy)
    seen = rng.normal(wind + bias, np.where(is_buoy, TRUTH["buoy_error"], TRUTH["analysis_error"]))
    sites = Sites(lon, lat, *seen, is_buoy).take(slice(-UNSEEN))
    posterior = sample_posterior(sites, CENTER, Settings(), rng=rng)
    summary = posterior.summary()
    held = {name: summary.low[name] < true < summary.high[name] for name, true in TRUTH.items()}
    for method in ("full", "empirical"):
        fused = predict(posterior, lon[-UNSEEN:], lat[-UNSEEN:], method=method)
        miss = np.abs(fused.mean - wind[:, -UNSEEN:])
        held[f"true wind, {method} Bayes"] = np.mean(miss < Z95 * fused.field_spread)
    return held | {"converged": posterior.convergence.converged}


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    results = pd.DataFrame([replicate(np.random.default_rng(seed)) for seed in range(replicates)])
    print(f"{replicates} storms of {CELLS} cells and {BUOYS} buoys")
    print(results.mean().round(3).to_string())
    print(f"all parameters: {results[list(TRUTH)].to_numpy().mean():.3f}")
