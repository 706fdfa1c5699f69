"""Spectral projection: where to run a model, and how its runs become chaos coefficients."""

from dataclasses import dataclass
from itertools import product
from math import comb, prod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from surgeview.errors import InputError
from surgeview.roughness.chaos import Expansion, Family, polynomials, total_degrees
from surgeview.sphere import Array


@dataclass(frozen=True, eq=False)
class Projection:
    """Quadrature nodes, as rows, and the matrix Π of equation 13 of Siripatana et al. (2020)."""

    family: Family
    order: int
    nodes: Array
    matrix: Array

    @property
    def weights(self) -> Array:
        """The quadrature weights. They sum to one; some of a sparse rule's are negative."""
        return self.matrix[0]

    def expand(self, values: ArrayLike) -> Expansion:
        """The expansion of a function that takes ``values[j]`` at ``nodes[j]``."""
        degrees = total_degrees(self.nodes.shape[1], self.order)
        return Expansion(self.family, degrees, np.tensordot(self.matrix, np.asarray(values), 1))


def tensor_projection(family: Family, dimension: int, order: int, *, points: int = 0) -> Projection:
    """The full grid of ``points`` Gauss nodes a side: by default order + 1, the fewest that do.

    The polynomial of degree ``points`` is zero at every node, and higher ones pass for lower ones.
    """
    points = points or order + 1
    if order >= points:
        raise InputError(f"{points} Gauss nodes resolve order {points - 1} at most, not {order}")
    nodes, weights = _gauss_grid(family, [points] * dimension)
    matrix = polynomials(family, total_degrees(dimension, order), nodes).T * weights
    return Projection(family, order, nodes, matrix)


def sparse_projection(family: Family, dimension: int, order: int) -> Projection:
    """Smolyak's sum of small tensor projections: the paper's pseudo-spectral projection.

    Each small grid gives only the coefficients that it resolves, so every polynomial up to
    ``order`` comes back exactly. Sparse weights put straight into equation 11 would alias them.
    """
    degrees = total_degrees(dimension, order)
    columns: dict[tuple[float, ...], Array] = {}
    for levels in degrees:
        slack = order - int(levels.sum())
        if slack >= dimension:
            continue
        nodes, weights = _gauss_grid(family, (levels + 1).tolist())
        resolved = (degrees <= levels).all(axis=1)
        share = (-1) ** slack * comb(dimension - 1, slack) * weights
        terms = polynomials(family, degrees, nodes) * resolved * share[:, None]
        for node, column in zip(map(tuple, nodes), terms, strict=True):
            columns[node] = columns.get(node, 0.0) + column
    return Projection(family, order, np.array(list(columns)), np.array(list(columns.values())).T)


def _gauss_grid(family: Family, counts: list[int]) -> tuple[Array, Array]:
    roots = special.roots_hermitenorm if family == "hermite" else special.roots_legendre
    rules = [roots(count) for count in counts]
    nodes = np.array(list(product(*(rule[0] for rule in rules))))
    weights = np.array([prod(each) for each in product(*(rule[1] for rule in rules))])
    # Exact zeros let the grids of a sparse rule share their middle nodes.
    return np.where(np.abs(nodes) < 1e-14, 0.0, nodes), weights / weights.sum()
