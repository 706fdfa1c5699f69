import numpy as np
import pytest

from surgeview.errors import InputError
from surgeview.roughness.chaos import Expansion, polynomials, total_degrees
from surgeview.roughness.quadrature import sparse_projection, tensor_projection


@pytest.mark.parametrize("family", ["hermite", "legendre"])
def test_basis_and_gauss_rule_match_chaospy(family):
    chaospy = pytest.importorskip("chaospy")
    law = chaospy.Iid(chaospy.Normal() if family == "hermite" else chaospy.Uniform(-1, 1), 2)
    theirs = chaospy.generate_expansion(4, law, normed=True)
    leading = [each.exponents[each.exponents.sum(axis=1).argmax()] for each in theirs]
    points = np.random.default_rng(0).uniform(-1, 1, (20, 2))

    assert sorted(map(tuple, leading)) == sorted(map(tuple, total_degrees(2, 4)))
    ours = polynomials(family, np.array(leading, int), points)
    np.testing.assert_allclose(ours, theirs(*points.T).T, atol=1e-10)

    nodes, weights = chaospy.generate_quadrature(4, law, rule="gaussian")
    rule = tensor_projection(family, [5, 5])
    fitted = chaospy.fit_quadrature(theirs, nodes, weights, np.exp(nodes[0] - nodes[1] / 2))
    projected = rule.expand(np.exp(rule.nodes @ [1, -0.5]))
    np.testing.assert_allclose(projected(points), fitted(*points.T), atol=1e-9)


@pytest.mark.parametrize("family", ["hermite", "legendre"])
@pytest.mark.parametrize("kind", ["tensor", "unequal", "sparse"])
def test_projection_returns_every_polynomial_of_its_basis_exactly(family, kind):
    rule = {
        "tensor": lambda: tensor_projection(family, [5, 5, 5]),
        "unequal": lambda: tensor_projection(family, [9, 4, 2]),
        "sparse": lambda: sparse_projection(family, 5, 3),
    }[kind]()
    coefficients = np.random.default_rng(1).standard_normal((len(rule.degrees), 2))
    values = Expansion(family, rule.degrees, coefficients)(rule.nodes)
    np.testing.assert_allclose(rule.expand(values).coefficients, coefficients, atol=1e-9)


def test_sparse_rule_needs_far_fewer_runs_than_the_tensor_rule():
    assert len(sparse_projection("hermite", 6, 3).nodes) < 4**6 / 10


def test_five_nodes_refuse_order_six():
    with pytest.raises(InputError, match="order 4 at most"):
        tensor_projection("hermite", [5, 5, 5], 6)
