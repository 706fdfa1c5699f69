"""What a reader assumed or left out. Users are always told: on stderr, or in the page."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from surgeview.storage import PathLike

_collector: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str, *, source: PathLike | None = None) -> None:
    """Tell the innermost ``collected_notes`` block, or else the ``surgeview`` logger."""
    message = text if source is None else f"{Path(source).name}: {text}"
    notes = _collector.get()
    if notes is None:
        logging.getLogger("surgeview").warning("%s", message)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """A list that receives this thread's notes, each once."""
    notes: list[str] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
