"""Shortcuts that keep a drag quick on large studies. The frame on release takes none of them."""

import threading
from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from surgeview.mesh import Indices
from surgeview.surge.emulator import Emulator
from surgeview.surge.prediction import Batch

VAST_NODES = 600_000

_RANK = 48
_WORTH_REDUCING = 8_000_000
_VIEWS_KEPT = 4

_parts: WeakKeyDictionary[Emulator, list[tuple[Indices, Emulator]]] = WeakKeyDictionary()
_lock = threading.Lock()


def quick_batch(emulator: Emulator, inputs: Mapping[str, float]) -> Batch:
    """The storm from the leading patterns only, if there are enough others to slow a frame."""
    large = emulator.fields.latent.size > _WORTH_REDUCING
    return emulator.batch(inputs, rank=_RANK if large else None)


def quick_part(emulator: Emulator, nodes: Indices) -> Emulator:
    """The emulator for the nodes of one view, kept for the few views last dragged in."""
    with _lock:
        parts = _parts.setdefault(emulator, [])
        for known, part in parts:
            if known is nodes or np.array_equal(known, nodes):
                return part
        parts[:] = [(nodes, emulator.at_nodes(nodes)), *parts[: _VIEWS_KEPT - 1]]
        return parts[0][1]
