import numpy as np
import pytest

from surgeview.errors import Cancelled
from surgeview.roughness.ensemble import run_ensemble

NODES = np.arange(12.0).reshape(6, 2)


def test_a_stopped_ensemble_resumes_and_repeats_only_damaged_runs(tmp_path):
    calls = []

    def work(factor, node):
        calls.append(node)
        return factor * node

    def stop_halfway(fraction, message):
        if fraction >= 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_ensemble(work, 2.0, NODES, tmp_path, workers=1, progress=stop_halfway)
    next(tmp_path.iterdir()).write_bytes(b"")

    np.testing.assert_array_equal(run_ensemble(work, 2.0, NODES, tmp_path, workers=1), 2 * NODES)
    assert len(calls) == len(NODES) + 1


def test_runs_on_dask_come_back_in_the_order_of_the_nodes(tmp_path):
    runs = run_ensemble(np.multiply, 3.0, NODES, tmp_path, workers=2)
    np.testing.assert_array_equal(runs, 3 * NODES)
