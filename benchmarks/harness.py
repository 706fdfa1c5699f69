"""What every benchmark needs: the reference data, a clock, and peak memory."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil


def reference_data(*parts: str) -> Path:
    """A path among other people's files, which the project may not ship."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("SURGEVIEW_REFERENCE_DATA", default), *parts)
    if not path.exists():
        sys.exit(f"{path} is missing; set SURGEVIEW_REFERENCE_DATA to the reference data folder")
    return path


@dataclass
class Cost:
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_megabytes: float = 0.0


@contextmanager
def measured() -> Iterator[Cost]:
    """The time a block takes, and the most this process holds in memory meanwhile."""
    cost, done, process = Cost(), threading.Event(), psutil.Process()

    def watch() -> None:
        while True:
            cost.peak_megabytes = max(cost.peak_megabytes, process.memory_info().rss / 1e6)
            if done.wait(0.02):
                return

    watcher = threading.Thread(target=watch)
    watcher.start()
    wall, cpu = time.perf_counter(), time.process_time()
    try:
        yield cost
    finally:
        cost.seconds, cost.cpu_seconds = time.perf_counter() - wall, time.process_time() - cpu
        done.set()
        watcher.join()


def median_seconds(work: Callable[[], object], repeats: int = 20) -> float:
    """The median time of a call, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)
