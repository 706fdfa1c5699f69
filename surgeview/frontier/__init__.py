"""The critical frontier between safe and unsafe conditions, by Rohmer and Idier's (2012) method.

The names load on first use, so that a suggestion does not wait for the wave model's compiler.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Beach": "beach",
    "Frontier": "fitted",
    "estimate": "fitted",
    "search": "loop",
    "suggest": "loop",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
