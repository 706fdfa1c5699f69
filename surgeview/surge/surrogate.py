"""What is learned about the storms: a few small arrays, from which any node's fields follow."""

from dataclasses import dataclass, replace

import numpy as np

from surgeview.mesh import Indices
from surgeview.surge.censoring import Censoring
from surgeview.surge.classifier import fit_classifier, node_odds, sills
from surgeview.surge.components import Calibrator, ComponentModel, Estimate
from surgeview.surge.coordinates import Columns, Coordinates
from surgeview.surge.database import Database, Floats
from surgeview.surge.prediction import Blend, Fields
from surgeview.surge.spread import SelfCheck, widening
from surgeview.surge.transform import Transform


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The models fitted to the study's storms at positions ``storms``.

    ``widening`` is the factor that makes 90% intervals hold 90% of held-out wet values.
    """

    coordinates: Coordinates
    storms: Indices
    surge: ComponentModel
    censoring: Censoring | None = None
    classifier: ComponentModel | None = None
    widening: float = 1.0

    @classmethod
    def fit(
        cls, coordinates: Coordinates, storms: Indices, sample: Database, memory: dict | None = None
    ) -> "Surrogate":
        """Fit to ``storms`` of a ``sample`` of the nodes. Fits may share their ``memory``."""
        variant, points, runs = coordinates.variant, coordinates.points[storms], sample.of(storms)
        memory = {} if memory is None else memory
        calibrator = Calibrator(points, variant, coordinates.exponent_groups, memory)
        censors = variant.dry == "censored" and not runs.wet.all()
        censoring = Censoring.fit(points, runs) if censors else None
        latent, _ = _latent(coordinates, storms, censoring, runs)
        surge = ComponentModel.of_fields(latent, calibrator)
        classifier = fit_classifier(runs, calibrator) if variant.classifier == "logistic" else None
        factor = widening(surge, calibrator, latent, runs.wet)
        return cls(coordinates, storms, surge, censoring, classifier, factor)

    def blend(self, columns: Columns) -> Blend:
        """The kriging of new storms."""
        points = self.coordinates(columns)
        verdict = self.classifier and self.classifier.estimate(points)
        transform = Transform.of(self.coordinates.variant, columns)
        return self._blend(self.surge.estimate(points), transform, verdict)

    def leave_one_out(self) -> Blend:
        """The kriging of each training storm from the others, in closed form."""
        everyone = np.arange(len(self.storms))
        verdict = self.classifier and self.classifier.leave_one_out(everyone)
        transform = Transform.of(self.coordinates.variant, self.coordinates.training)[self.storms]
        return self._blend(self.surge.leave_one_out(everyone), transform, verdict)

    def fields(self, database: Database, check: SelfCheck | None) -> Fields:
        """The fields at the nodes of ``database``. Without a ``check`` they claim no error."""
        variant, runs = self.coordinates.variant, database.of(self.storms)
        latent, lift = _latent(self.coordinates, self.storms, self.censoring, runs)
        sill = sills(runs) if variant.classifier == "sill" else runs.floor
        if not variant.imputes:
            sill = np.where(runs.wet.any(axis=0), sill, np.float32(np.inf))
        odds = misfit = None
        if self.classifier is not None:
            odds, misfit = node_odds(self.classifier, runs, residual=variant.classifier_residual)
        spread = check.spread(latent, runs.wet) * self.widening if check else np.zeros_like(lift)
        return Fields(latent, lift, runs.floor, sill, spread, odds, misfit)

    def unfactored(self) -> "Surrogate":
        """The same model less its factored matrices, which are large and come back if needed."""
        classifier = self.classifier and self.classifier.unfactored()
        return replace(self, surge=self.surge.unfactored(), classifier=classifier)

    def _blend(self, estimate: Estimate, transform: Transform, verdict: Estimate | None) -> Blend:
        weights = self.surge.field_weights(estimate).astype(np.float32)
        return Blend(weights, estimate.doubt, transform, verdict)


def _latent(
    coordinates: Coordinates, storms: Indices, censoring: Censoring | None, runs: Database
) -> tuple[Floats, Floats]:
    levels = runs.corrected() if coordinates.variant.dry == "corrected" else runs.levels
    if censoring is not None:
        levels = censoring.complete(runs)
    transform = Transform.of(coordinates.variant, coordinates.training)[storms]
    lift = transform.lift(levels)
    return transform.forward(levels, lift), lift
