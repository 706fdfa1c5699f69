"""From storms that each have a yearly rate to the level that is passed so often."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from surgeview.arrays import Array
from surgeview.hazard.ordinary import Ordinary
from surgeview.lazy import lazy

_REACH = float(ndtri(0.95))
_KNOTS = np.array([0.015, 0.07, 0.25, 0.7])
"""The shares of the storms at which the effect of another history is worked out."""


@dataclass(frozen=True, eq=False)
class Exceedance:
    """Storms' ``levels`` as (node, storm). Each comes ``rates`` times a year.

    The ``ordinary`` floods come independently of them, so the two kinds' rates add.
    """

    levels: Array
    rates: Array
    ordinary: Ordinary | None = None

    def level(self, rate: Array, factor: float | Array = 1.0) -> Array:
        """The level passed ``rate`` times a year, as (rate, node), were the storms ``factor``
        times as common. Without ordinary floods it is never below the lowest storm's."""
        return self._solve(rate[:, None], factor, self.ordinary)

    def storms_alone(self, rate: Array) -> Array:
        """As ``level`` with no ordinary floods; NaN where the storms are not so common."""
        level = self._solve(rate[:, None], 1.0, None)
        return np.where(rate[:, None] < self._sorted[1][:, -1], level, np.nan)

    def interval(
        self, rate: Array, best: Array, histories: Array | None, lasting: Array | None = None
    ) -> tuple[Array, Array]:
        """The 90% interval of ``best``, which is ``level(rate)``.

        ``histories``, as (storm, history), reweigh the storms. Their spread changes how often a
        level is passed by some factor. ``lasting`` is the standard deviation of an error that
        moves all of a node's levels together. Those errors and the ordinary floods' add in squares.
        """
        factor = 1.0 if histories is None else self._factor(best, histories)
        ends = []
        for sign in (-1, 1):
            squares = (self.level(rate, factor**sign) - best) ** 2
            if self.ordinary is not None:
                moved = self.ordinary.off_by(sign * _REACH, rate[:, None])
                squares += (self._solve(rate[:, None], 1.0, moved) - best) ** 2
            if lasting is not None:
                erring = replace(self, levels=self.levels + sign * _REACH * lasting)
                squares += (erring.level(rate) - best) ** 2
            ends.append(best + sign * np.sqrt(squares))
        return ends[0], ends[1]

    @lazy
    def _sorted(self) -> tuple[Array, Array]:
        """Each node's levels from the highest down, and the rate of the storms before each."""
        order = np.argsort(-self.levels, axis=1)
        before = np.pad(np.cumsum(self.rates[order], axis=1), ((0, 0), (1, 0)))
        return np.take_along_axis(self.levels, order, axis=1), before

    def _solve(self, rate: Array, factor: float | Array, ordinary: Ordinary | None) -> Array:
        """Bisect for how many of the storms' levels are passed no more often than ``rate``."""
        ordered, before = self._sorted
        node, count = np.arange(len(ordered)), ordered.shape[1]
        rare = np.zeros((len(rate), len(node)), int)
        for step in 2 ** np.arange(count.bit_length())[::-1]:
            last = np.minimum(rare + step, count) - 1
            passed = factor * before[node, last]
            if ordinary is not None:
                passed = passed + ordinary.rate(ordered[node, last])
            rare = np.where(passed <= rate, last + 1, rare)
        above = ordered[node, np.maximum(rare - 1, 0)]
        if ordinary is None:
            return above
        # Between two storms' levels only the ordinary floods' rate changes.
        below = np.where(rare < count, ordered[node, np.minimum(rare, count - 1)], -np.inf)
        between = ordinary.level(rate - factor * before[node, rare])
        return np.clip(between, below, np.where(rare > 0, above, np.inf))

    def _factor(self, best: Array, histories: Array) -> Array:
        ordered = self._sorted[0]
        knots = ordered[:, (_KNOTS * ordered.shape[1]).astype(int)].T
        passing = (self.levels >= knots[..., None]).astype(np.float32)
        rates = self.rates.astype(np.float32)[:, None] * histories
        spread = np.log(passing @ rates + 1e-12).std(axis=2, ddof=1)
        between = np.broadcast_to(spread[0], best.shape)
        for knot in range(1, len(knots)):
            share = (knots[knot - 1] - best) / np.maximum(knots[knot - 1] - knots[knot], 1e-6)
            between = between + share.clip(0, 1) * (spread[knot] - spread[knot - 1])
        return np.exp(_REACH * between)
