"""Whether a classic NetCDF file is all there.

The NetCDF library reads zeros past the end of a classic file, so a download or a run that was cut
short would pass for calm water. The header says where each variable ends.
"""

import math
from pathlib import Path
from typing import IO

from surgeview.errors import InputError
from surgeview.storage import PathLike

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


def check_complete(path: Path, *, source: PathLike) -> None:
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
        try:
            needed = _Header(file, size).data_end()
        except (EOFError, LookupError):
            raise InputError("has a damaged NetCDF header", source=source) from None
    if needed > size:
        cause = f"is cut short: its header describes {needed:,} bytes, and it has {size:,}"
        raise InputError(cause, source=source)


class _Header:
    def __init__(self, file: IO[bytes], size: int) -> None:
        self.file, self.size = file, size
        version = self.integer(1)
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def data_end(self) -> int:
        records = self.count()
        lengths = []
        for _ in self.entries():
            self.skip(self.count())
            lengths.append(self.count())
        self.skip_attributes()
        fixed, per_record = [0], []
        for _ in self.entries():
            self.skip(self.count())
            shape = [lengths[self.count()] for _ in range(self.count())]
            self.skip_attributes()
            size = _TYPE_BYTES[self.integer(4)] * math.prod(length or 1 for length in shape)
            self.count()
            end = self.integer(self.offset_bytes) + size
            if shape[:1] == [0]:
                per_record.append((end, size))
            else:
                fixed.append(end)
        still_streaming = records == 2 ** (8 * self.count_bytes) - 1
        if not records or still_streaming:
            return max(fixed)
        stride = sum(size for _, size in per_record)
        return max(fixed + [end + (records - 1) * stride for end, _ in per_record])

    def integer(self, width: int) -> int:
        raw = self.file.read(width)
        if len(raw) < width:
            raise EOFError
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.integer(self.count_bytes)

    def entries(self) -> range:
        self.integer(4)
        return range(self.count())

    def skip(self, length: int) -> None:
        if length > self.size:
            raise EOFError
        self.file.seek(length + -length % 4, 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip(self.count())
            self.skip(_TYPE_BYTES[self.integer(4)] * self.count())
