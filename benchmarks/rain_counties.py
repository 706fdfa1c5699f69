"""The built-in rain model on the county totals of 82 storms, its constants refitted in 5 folds.

With --save, the scores go to data/rain/county_scores.json, for the Rain page to show.
"""

import json
import sys
from dataclasses import replace

import numpy as np

from scripts.rain_constants import county_storms, fit_climatology, fit_spread
from surgeview.rain import load_model, simulate
from surgeview.rain.climatology import Climatology
from surgeview.rain.spread import Spread
from surgeview.rain.verification import crps
from surgeview.storage import bundled

FOLDS = 5

# The search starts from plain R-CLIPER, so that no held-out storm reaches it through the defaults.
NEUTRAL = Climatology(
    core=1.0,
    core_per_ten_degrees=0.1,
    core_speed_power=0.1,
    pressure_weight=0.1,
    shield=0.2,
    shield_radius=300.0,
    left_shift_hours=1.0,
    eastward=0.1,
    forward=0.1,
    leftward_in_tropics=0.1,
    leftward_poleward=0.1,
    hours_before=12.0,
    hours_after=12.0,
)


def main() -> None:
    storms, rows = county_storms(), []
    for fold in range(FOLDS):
        kept = [storm for number, storm in enumerate(storms) if number % FOLDS != fold]
        climatology = fit_climatology(kept, NEUTRAL)
        spread = replace(fit_spread(kept, climatology), band_hours=Spread().band_hours)
        model = replace(load_model(), climatology=climatology, spread=spread)
        for number in range(fold, len(storms), FOLDS):
            storm = storms[number]
            result = simulate(storm.track, storm.lon, storm.lat, model=model, seed=number)
            total, baseline = result["total"].to_numpy(), result["rcliper"].to_numpy()
            low, high = np.quantile(total, [0.05, 0.95], axis=0)
            covered = (low <= storm.rain) & (storm.rain <= high)
            errors = crps(total, storm.rain), np.abs(baseline - storm.rain)
            rows.append(np.sum([*errors, covered, total.mean(0), baseline, storm.rain], axis=1))
            rows[-1] = np.append(rows[-1], len(storm.rain))

    def scores(sums: np.ndarray) -> np.ndarray:
        score, error, covered, mean, baseline, observed, count = sums
        ratios = score / error, covered / count, mean / observed - 1, baseline / observed - 1
        return np.array([score / count, error / count, *ratios])

    table = np.array(rows)
    resampled = np.random.default_rng(0).choice(table, (1000, len(table))).sum(axis=1)
    low, high = np.quantile(scores(resampled.T), [0.05, 0.95], axis=1)
    names = "CRPS, mm", "R-CLIPER's error, mm", "ratio", "90% coverage", "bias", "R-CLIPER's bias"
    print(f"{len(storms)} storms, {table[:, -1].sum():.0f} totals, 100 members")
    for row in zip(names, scores(table.sum(axis=0)), low, high, strict=True):
        print("{}: {:.3f} (90% of resampled sets of storms: {:.3f} to {:.3f})".format(*row))
    if "--save" in sys.argv:
        ratio, coverage, bias = scores(table.sum(axis=0))[2:5].round(3).tolist()
        saved = {"storms": len(storms), "ratio": ratio, "coverage": coverage, "bias": bias}
        bundled("data", "rain", "county_scores.json").write_text(json.dumps(saved) + "\n")


if __name__ == "__main__":
    main()
