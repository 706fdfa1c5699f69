import tracemalloc

import numpy as np

from surgeview.roughness.karhunen_loeve import decompose, squared_exponential


def test_modes_match_a_dense_eigensolver_on_unequal_cells():
    rng = np.random.default_rng(0)
    points, areas = rng.random((300, 2)) * [3, 2], rng.uniform(0.1, 2, 300)
    covariance, roots = squared_exponential(0.8), np.sqrt(areas / areas.sum())
    dense = covariance(((points[:, None] - points) ** 2).sum(axis=2))
    values, vectors = np.linalg.eigh(roots[:, None] * dense * roots)

    basis = decompose(covariance, points, areas, 6)

    np.testing.assert_allclose(basis.variances, values[:-7:-1], rtol=1e-5)
    overlap = basis.overlap(vectors[:, :-7:-1].T / roots)
    np.testing.assert_allclose(np.abs(overlap), np.eye(6), atol=1e-4)


def test_refining_part_of_the_mesh_leaves_the_spectrum_alone():
    def spectrum(edges):
        middles = (edges[1:] + edges[:-1])[:, None] / 2
        return decompose(squared_exponential(0.3), middles, np.diff(edges), 4).variances

    even = np.linspace(0, 1, 201)
    np.testing.assert_allclose(spectrum(even**3), spectrum(even), rtol=2e-3)


def test_a_large_mesh_needs_no_dense_covariance():
    points = np.random.default_rng(0).random((40_000, 2))
    tracemalloc.start()
    basis = decompose(squared_exponential(0.6), points, np.ones(len(points)), 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.01 * 8 * len(points) ** 2
    assert 0.999 < basis.variances.sum() <= 1
