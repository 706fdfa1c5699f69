"""How slow work reports to whoever waits for it."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction done (0 to 1) and a few words. It may raise ``Cancelled`` to stop the work."""


def silent(fraction: float, message: str) -> None:
    """The progress callback for callers who do not watch."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage, which fills ``start`` to ``end`` of the whole."""
    return lambda fraction, message: progress(start + (end - start) * fraction, message)
