"""Everything that one frame of the Explore map is drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from surgeview.mesh import Indices
from surgeview.sphere import Array
from surgeview.storms.structure import MovingVortex
from surgeview.storms.synthetic import EPOCH, Storm, as_track
from surgeview.storms.track import Track
from surgeview.storms.vortex import Vortex
from surgeview.study import Study
from surgeview.ui.display_units import Unit, display_unit
from surgeview.ui.maps.viewport import Bounds, Viewport
from surgeview.ui.session import Site
from surgeview.units import HOUR

if TYPE_CHECKING:
    from surgeview.surge.emulator import Emulator
    from surgeview.surge.prediction import Prediction


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """A scenario as one visitor sees it at one instant. Threads may share it.

    ``given`` holds the inputs of a study that is not about storms. ``hours`` is the time slider:
    it counts from the moment when the storm is at the centre that was dragged. While ``moving``,
    speed matters more than detail.
    """

    emulator: "Emulator"
    viewport: Viewport
    storm: Storm | Track | None = None
    given: Mapping[str, float] = field(default_factory=dict)
    hours: float = 0.0
    site: Site | None = None
    units: str = "m"
    moving: bool = False

    @property
    def study(self) -> Study:
        return self.emulator.study

    @cached_property
    def track(self) -> Track | None:
        reference = self.study.description.reference
        return None if self.storm is None else as_track(self.storm, reference)

    @cached_property
    def inputs(self) -> Mapping[str, float]:
        """What the emulator is given. For a storm they come from its track, as in training."""
        return self.given if self.track is None else self.emulator.inputs_of(self.track)

    @cached_property
    def seconds(self) -> float:
        """The moment shown, on the track's own clock."""
        track, reference = self.track, self.study.description.reference
        if track is None or reference is None:
            return 0.0
        start = (
            track.seconds_at(EPOCH) if track.synthetic else track.closest_approach(*reference)[0]
        )
        return float(np.clip(start + self.hours * HOUR, 0, track.seconds[-1]))

    @cached_property
    def vortex(self) -> Vortex:
        assert self.track is not None
        return MovingVortex(self.track).at(self.seconds)

    @property
    def centre(self) -> tuple[float, float]:
        return self.vortex.lon, self.vortex.lat

    @property
    def bounds(self) -> Bounds:
        return self.viewport.bounds

    @property
    def size(self) -> tuple[int, int]:
        return self.viewport.width, self.viewport.height

    def grid(self, columns: int) -> tuple[Array, Array]:
        """Longitudes and latitudes that cover the view in nearly square cells."""
        west, south, east, north = self.bounds
        rows = max(round(columns * self.viewport.height / self.viewport.width), 2)
        return np.linspace(west, east, columns), np.linspace(south, north, rows)

    def predict(self, nodes: Indices | None = None) -> "Prediction":
        """The emulator's answer at some nodes, or at all."""
        return self._everywhere if nodes is None else self.emulator.predict(self.inputs, nodes)

    @property
    def level(self) -> Array:
        """The peak at every node, NaN where dry."""
        return self.predict().water_level

    def unit(self, kind: str) -> Unit:
        return display_unit(kind, self.units)

    @cached_property
    def _everywhere(self) -> "Prediction":
        return self.emulator.predict(self.inputs)
