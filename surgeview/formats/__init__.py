"""Other people's files, in and out. Every quirk of an outside format ends here."""

from typing import TYPE_CHECKING

from surgeview.lazy import lazy_names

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

__getattr__ = lazy_names(__name__, _HOMES)
