"""The choices that define a wind model."""

import math
from dataclasses import dataclass, field, fields
from typing import Literal

from surgeview.errors import InputError

Model = Literal["holland", "independent", "separable", "nonseparable"]
Mean = Literal["moving", "symmetric"]
Covariance = Literal["storm", "exponential"]

MODELS: dict[Model, str] = {
    "holland": "Holland alone",
    "independent": "Independent u and v",
    "separable": "Separable",
    "nonseparable": "Non-separable",
}
"""Models 1 to 4 of Foley and Fuentes, with the names that users see."""


@dataclass(frozen=True, kw_only=True)
class Priors:
    """A pair is the limits of a uniform prior; a lone number is the spread of a normal one about 0.

    ``rmax`` and ``range`` are in km, and the errors, ``bias`` and ``motion`` in m/s. ``slope`` is
    that of the northward residual on the eastward. The two residual variances are inverse gamma,
    with ``variance_shape`` and ``variance_scale``. The uniform limits are wider than the paper's,
    which exclude most of its own estimates of Rmax.
    """

    holland_b: tuple[float, float] = (0.5, 2.5)
    rmax: tuple[float, float] = (5.0, 300.0)
    range: tuple[float, float] = (10.0, 3000.0)
    analysis_error: tuple[float, float] = (0.002, 10.0)
    buoy_error: tuple[float, float] = (0.01, 5.0)
    bias: float = 31.6
    motion: float = 5.0
    slope: float = 31.6
    variance_shape: float = 0.01
    variance_scale: float = 0.01

    def __post_init__(self) -> None:
        for each in fields(self):
            value, place = getattr(self, each.name), f"the prior for {each.name}"
            if isinstance(each.default, tuple):
                pair = tuple(value) if isinstance(value, list | tuple) else (value,)
                if len(pair) != 2 or not 0 < pair[0] < pair[1] < math.inf:
                    cause = f"expected a positive lower limit and a larger upper one, got {value}"
                    raise InputError(cause, place=place)
                object.__setattr__(self, each.name, pair)
            elif isinstance(value, list | tuple) or not 0 < value < math.inf:
                raise InputError(f"expected one positive number, got {value}", place=place)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The paper's own choices are ``mean="symmetric"`` and ``covariance="exponential"``.

    ``cells`` is the most cells of the analysis to fit. ``draws`` is the length of each chain; by
    default the chains are lengthened until they converge, within a limit.
    """

    model: Model = "separable"
    mean: Mean = "moving"
    covariance: Covariance = "storm"
    priors: Priors = field(default_factory=Priors)
    cells: int = 300
    draws: int | None = None

    def __post_init__(self) -> None:
        choices = {
            "model": tuple(MODELS),
            "mean": ("moving", "symmetric"),
            "covariance": ("storm", "exponential"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                cause = f"expected one of {', '.join(allowed)}, got {getattr(self, name)!r}"
                raise InputError(cause, place=name)
        if not 10 <= self.cells <= 2000:
            raise InputError(f"expected 10 to 2000, got {self.cells}", place="cells")
        if self.draws is not None and not 20 <= self.draws <= 100_000:
            raise InputError(f"expected 20 to 100000, got {self.draws}", place="draws")
