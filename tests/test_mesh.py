import numpy as np
import pytest

from surgeview import InputError, Mesh


def square(**options):
    lon, lat = np.array([0.0, 1, 1, 0]), np.array([0.0, 0, 1, 1])
    return Mesh(lon, lat, triangles=np.array([[0, 1, 2], [0, 2, 3]]), **options)


def test_a_point_takes_the_nearest_corner_of_its_triangle_and_none_outside():
    assert square().node_at([0.9, 0.1, 1.0, 1.01], [0.2, 0.8, 1.0, 0.5]).tolist() == [1, 3, 2, -1]


def test_bare_points_answer_only_nearby():
    points = Mesh(np.array([0.0, 0.1, 0.2]), np.zeros(3))
    assert points.kind == "points"
    assert points.node_at([0.11, 3.0], [0.0, 0.0]).tolist() == [1, -1]


def test_neighbours_are_the_edges_with_their_lengths():
    lengths = square(geographic=False).neighbours.toarray()
    assert lengths[0].tolist() == pytest.approx([0, 1, np.sqrt(2), 1])
    assert lengths[1, 3] == 0


@pytest.mark.parametrize(
    "mesh",
    [
        square(ground=np.arange(4.0), barriers=np.array([[0, 1]])),
        Mesh(np.tile([0.0, 1], 2), np.repeat([0.0, 1], 2), grid_shape=(2, 2), geographic=False),
        Mesh(np.arange(2.0), np.arange(2.0), names=("Lewes", "=Café")),
    ],
)
def test_a_mesh_survives_its_dataset(mesh):
    again = Mesh.from_dataset(mesh.to_dataset())
    for field in ("lon", "ground", "triangles", "grid_shape", "names", "geographic", "barriers"):
        np.testing.assert_array_equal(getattr(again, field), getattr(mesh, field))


def test_a_triangle_must_name_real_nodes():
    with pytest.raises(InputError, match=r"outside 0\.\.2"):
        Mesh(np.zeros(3), np.zeros(3), triangles=np.array([[0, 1, 3]]))
