"""``build`` on a real Dask scheduler with two worker processes, one of which is killed midway.

It uses ETOPO1 at 1′ as a user's own DEM, for New York Bight, and then fits and validates the study.
"""

import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.harness import measured, reference_data
from surgeview import build, fit, validate

CONFIG = """
title = "New York Bight"
[region]
dem = '{dem}'
bounds = [-74.4, 40.0, -72.6, 41.0]
reference = [-73.9, 40.5]
[storms]
space_filling = 48
cross_track = [-150, 100]
heading = [-40, 30]
speed = [7, 18]
"""


def main() -> None:
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config = folder / "bight.toml"
        config.write_text(CONFIG.format(dem=reference_data("terrain", "etopo1_1min.nc")))
        with measured() as local_cost:
            local = build(config, folder / "local")

        def start(*arguments: str) -> subprocess.Popen:
            quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *quiet]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]

        def kill_one_midway(fraction: float, message: str) -> None:
            if fraction > 0.4:
                workers[0].kill()

        with measured() as cluster_cost:
            far = build(config, folder / "far", scheduler=address, progress=kill_one_midway)
        print(f"{len(local.storms)} storms on {len(local.mesh):,} nodes")
        print(f"local {local_cost.seconds:.0f} s; cluster {cluster_cost.seconds:.0f} s")
        print(f"worker killed: {workers[0].poll() is not None}")
        print(f"the same study, bit for bit: {far.fingerprint == local.fingerprint}")
        fit(local)
        print(f"cross-validated surge score: {float(validate(local)['surge_score']):.3f} m")


if __name__ == "__main__":
    main()
