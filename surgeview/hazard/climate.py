"""How often storms pass a place and what they are like, from the shipped best tracks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, ndtri

from surgeview.errors import InputError
from surgeview.hazard.members import Columns, evenly_random
from surgeview.sphere import Array, wrap
from surgeview.storms.features import carp_features, cross_track_distance
from surgeview.storms.history import BEST_TRACK_YEARS, tracks_near

FIRST_YEAR = 1900
"""Before this, too many storms went unseen or unmeasured."""

WEAKEST = 20.0
"""hPa at closest approach. Weaker storms matter little to a ten-year flood."""

REACH = 300.0
"""km from the reference point."""

_FEWEST_STORMS = 15
_WIDTHS = np.linspace(0.2, 0.95, 16)


@dataclass(frozen=True, eq=False)
class Climate:
    """Storms arrive as a Poisson process, and each is a past one with normal noise added.

    That is Silverman's smoothed bootstrap. The noise has the storms' own covariance times
    ``width``², and the storms are drawn in toward their mean to keep the variance as it was.
    ``storms`` has rows of offset, heading, and the logs of deficit, size and speed.
    """

    storms: Array
    storm_years: NDArray[np.integer]
    years: int
    width: float

    @classmethod
    def fit(cls, storms: Array, storm_years: NDArray[np.integer], years: int) -> "Climate":
        """Choose the width by leave-one-out likelihood."""
        white = np.linalg.solve(np.linalg.cholesky(np.cov(storms.T)), (storms - storms.mean(0)).T).T

        def likelihood(width: float) -> float:
            gaps = (white[:, None] - np.sqrt(1 - width**2) * white) / width
            density = -0.5 * (gaps**2).sum(axis=2) - white.shape[1] * np.log(width)
            np.fill_diagonal(density, -np.inf)
            return float(logsumexp(density, axis=1).sum())

        return cls(storms, storm_years, years, float(max(_WIDTHS, key=likelihood)))

    @property
    def rate(self) -> float:
        """Storms a year."""
        return len(self.storms) / self.years

    def draw(self, each: int, seed: int) -> tuple[Columns, Array]:
        """``each`` storms for every past one, in turn, and a spare normal number for each."""
        parents = np.repeat(self.storms, each, axis=0)
        normal = ndtri(evenly_random(len(parents), 6, seed))
        noise = normal[:, :5] @ np.linalg.cholesky(np.cov(self.storms.T)).T
        mean = self.storms.mean(axis=0)
        drawn = (mean + np.sqrt(1 - self.width**2) * (parents - mean) + self.width * noise).T
        sizes = dict(zip(("pressure_deficit", "rmax", "speed"), np.exp(drawn[2:]), strict=True))
        return {"offset": drawn[0], "heading": wrap(drawn[1])} | sizes, normal[:, 5]

    def other_histories(self, count: int, seed: int) -> Array:
        """How often each past storm occurs, as (storm, history), when years are drawn again."""
        even = np.full(self.years, 1 / self.years)
        return np.random.default_rng(seed).multinomial(self.years, even, count).T[self.storm_years]


@lru_cache(maxsize=8)
def climate_at(reference: tuple[float, float]) -> Climate:
    last = BEST_TRACK_YEARS[1]
    rows, years = [], []
    for track in tracks_near(*reference, REACH):
        if track.year < FIRST_YEAR:
            continue
        storm = carp_features(track, reference)
        if storm["pressure_deficit"] >= WEAKEST:
            place = (np.array(storm[name]) for name in ("lon", "lat", "heading"))
            sizes = np.log([storm["pressure_deficit"], storm["rmax"], storm["speed"]])
            rows.append([cross_track_distance(*place, reference), storm["heading"], *sizes])
            years.append(track.year - FIRST_YEAR)
    if len(rows) < _FEWEST_STORMS:
        raise InputError(
            f"only {len(rows)} Atlantic storms of {WEAKEST:g} hPa or more came within "
            f"{REACH:g} km in {FIRST_YEAR}–{last}; return periods need {_FEWEST_STORMS}"
        )
    storms = np.array(rows)
    usual = np.degrees(np.angle(np.exp(1j * np.radians(storms[:, 1])).sum()))
    storms[:, 1] = usual + wrap(storms[:, 1] - usual)
    return Climate.fit(storms, np.array(years), last - FIRST_YEAR + 1)
