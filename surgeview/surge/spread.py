"""How large each node's error is, measured by leave-one-out on the training storms.

Kriging's variance says which storms are in more doubt than others. The errors themselves say how
that doubt is spread over the nodes, and how far their tails depart from a normal's. The standard
deviation is the product: doubt of the storm × spread of the node.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from surgeview.mesh import Indices
from surgeview.surge.components import Calibrator, ComponentModel
from surgeview.surge.database import Floats, Mask

_MOST_STORMS = 240
_REFITS = 5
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

    @classmethod
    def by_refitting(cls, calibrator: Calibrator, latent: Floats) -> "SelfCheck":
        storms = np.arange(len(latent))
        errors = np.eye(len(latent), dtype=np.float32)
        for fold in range(min(_REFITS, len(latent)) if len(latent) > 1 else 0):
            held, kept = storms[fold::_REFITS], storms[storms % _REFITS != fold]
            on_kept = replace(calibrator, points=calibrator.points[kept])
            model = ComponentModel.of_fields(latent[kept], on_kept)
            estimate = model.estimate(calibrator.points[held])
            errors[np.ix_(held, kept)] = -model.field_weights(estimate)
            errors[held] /= estimate.doubt
        return cls(storms, errors)

    def spread(self, latent: Floats, wet: Mask) -> Floats:
        """Each node's root mean square error when wet, steadied by its errors when dry."""
        squares, wet = np.square(self.matrix @ latent), wet[self.storms]
        total = (squares * wet).sum(axis=0) + _PRIOR_STORMS * squares.mean(axis=0)
        return np.sqrt(total / (wet.sum(axis=0, dtype=np.float32) + _PRIOR_STORMS))


def widening(model: ComponentModel, calibrator: Calibrator, latent: Floats, wet: Mask) -> float:
    """The factor on the spread with which 90% intervals hold 90% of held-out wet values.

    With few storms, leave-one-out is too hopeful, because each storm helped to choose the
    hyperparameters. The errors then come from a few real refits instead.
    """
    check = SelfCheck.of(model)
    spread = np.maximum(check.spread(latent, wet), 1e-20)
    if len(latent) <= _MOST_STORMS:
        check = SelfCheck.by_refitting(calibrator, latent)
    ratios = (np.abs(check.matrix @ latent) / spread)[wet[check.storms]]
    if not len(ratios):
        return 1.0
    return float(np.quantile(ratios, _COVERAGE) / ndtri(0.5 + _COVERAGE / 2))
