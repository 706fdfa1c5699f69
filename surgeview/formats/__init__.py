"""Other people's files, in and out. Every quirk of an outside format ends here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surgeview.formats.example import write_example
    from surgeview.formats.importing import import_study
    from surgeview.formats.inspection import inspect
    from surgeview.formats.tracks import read_track

__all__ = ["import_study", "inspect", "read_track", "write_example"]

_HOMES = {
    "import_study": "importing",
    "inspect": "inspection",
    "read_track": "tracks",
    "write_example": "example",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
