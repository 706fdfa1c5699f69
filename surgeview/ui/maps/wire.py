"""A frame as it travels: one JSON text and one block of bytes, unpacked by assets/map_frames.js.

Bokeh would send each array as a message of its own, and those cost more than their contents.
"""

import json
from typing import Any

import numpy as np


def packed(frame: dict[str, Any]) -> dict[str, Any]:
    """Bytes and arrays are replaced by their place in the block. Arrays become float32."""
    block = bytearray()

    def store(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        kind = "bytes" if isinstance(value, bytes) else "floats"
        content = value if kind == "bytes" else np.asarray(value, "<f4").tobytes()
        start = len(block)
        block.extend(content)
        return {kind: [start, len(block)]}

    return {"text": json.dumps(frame, default=store, allow_nan=False), "block": bytes(block)}
