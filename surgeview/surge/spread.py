"""How large each node's error is, measured by leave-one-out on the training storms.

Kriging's variance says which storms are in more doubt than others. The errors themselves say how
that doubt is spread over the nodes, and how far their tails depart from a normal's. The standard
deviation is the product: doubt of the storm × spread of the node.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from surgeview.mesh import Indices
from surgeview.surge.components import ComponentModel
from surgeview.surge.database import Floats, Mask

_MOST_STORMS = 240
_PRIOR_STORMS = 3
_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class SelfCheck:
    """Some training ``storms``, and the ``matrix`` that turns fields into their errors ÷ doubt."""

    storms: Indices
    matrix: Floats

    @classmethod
    def of(cls, model: ComponentModel) -> "SelfCheck":
        count = len(model.scores)
        storms = np.linspace(0, count - 1, min(count, _MOST_STORMS)).round().astype(int)
        estimate = model.leave_one_out(storms)
        errors = -model.field_weights(estimate)
        own = np.arange(len(storms)), storms
        errors[own] += 1
        # A storm helped to shape the components, and so to predict itself: take that back out.
        errors /= np.maximum(errors[own], 0.3)[:, None] * estimate.doubt
        return cls(storms, errors.astype(np.float32))

    def spread(self, latent: Floats, wet: Mask) -> Floats:
        """Each node's root mean square error when wet, steadied by its errors when dry."""
        squares, wet = np.square(self.matrix @ latent), wet[self.storms]
        total = (squares * wet).sum(axis=0) + _PRIOR_STORMS * squares.mean(axis=0)
        return np.sqrt(total / (wet.sum(axis=0, dtype=np.float32) + _PRIOR_STORMS))

    def widening(self, latent: Floats, wet: Mask) -> float:
        """The factor on the spread with which 90% intervals hold 90% of the wet values."""
        ratios = np.abs(self.matrix @ latent) / np.maximum(self.spread(latent, wet), 1e-20)
        ratios = ratios[wet[self.storms]]
        if not len(ratios):
            return 1.0
        return float(np.quantile(ratios, _COVERAGE) / ndtri(0.5 + _COVERAGE / 2))
