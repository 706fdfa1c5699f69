"""Hourly skill on Florence's radar, each quarter of its hours left out in turn."""

from functools import partial

import numpy as np

from scripts.rain_model import GRID, RADAR, fit_bands
from surgeview.rain.estimation import estimate_model
from surgeview.rain.training import gather_storms
from surgeview.rain.verification import cross_validate, overall


def main() -> None:
    storms = gather_storms([RADAR], None, GRID)
    recipes = {
        "the paper's generator, on the other hours": partial(estimate_model, grid=GRID, trees=100),
        "the built-in model, its bands from the other hours": fit_bands,
    }
    for name, recipe in recipes.items():
        scores = overall(cross_validate(storms, recipe))
        print(name)
        for key, value in scores.items():
            print(f"  {key}: {np.round(value, 3).tolist()}")


if __name__ == "__main__":
    main()
