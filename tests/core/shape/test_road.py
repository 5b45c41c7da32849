import numpy as np
import pytest
from pytest import approx
from reference import KNOT, SQUARE, circle, norms

import arcpath
from arcpath import diagnostics
from arcpath.diagnostics import folded_stretches


def face_normals(mesh):
    a, b, c = mesh.vertices[mesh.indices].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def test_an_annulus():
    widths = {"width_left": 1, "width_right": 3}
    ring = arcpath.from_function(circle(10), 0, 2 * np.pi, closed=True, channels=widths)
    mesh = arcpath.ribbon_mesh(ring)
    assert face_normals(mesh)[:, 2].min() > 0
    assert face_normals(mesh)[:, 2].sum() == approx(np.pi * (13**2 - 9**2), rel=1e-3)
    assert norms(mesh.vertices) == approx(np.where(mesh.uvs[:, 0] == 0, 9, 13), rel=1e-5)
    assert (mesh.normals == (0, 0, 1)).all()
    assert mesh.uvs[[0, -1]] == approx(np.array([(0, 0), (1, 20 * np.pi)]))
    assert (mesh.vertices.dtype, mesh.indices.dtype) == (np.float32, np.uint32)


@pytest.mark.parametrize("tolerance", [0.1, 1e-3, 1e-5])
@pytest.mark.parametrize("points", [KNOT, [(10 * i, 0, 0) for i in range(5)]])
def test_a_banked_road_of_changing_width_is_within_tolerance(points, tolerance):
    road = arcpath.natural(points, roll=[0, 1, 3, 2, 0], channels={"width": [1, 3, 1, 2, 1]})
    mesh = arcpath.ribbon_mesh(road, tolerance=tolerance, dtype=np.float64)
    s = np.linspace(0, road.length, 5000)
    for k, side in enumerate((0.5, -0.5)):
        edge = road.from_ribbon(s, side * road.channel("width", s))
        assert arcpath.polyline(mesh.vertices[k::2]).nearest(edge).gap.max() <= tolerance
    assert mesh.normals == approx(road.frame(mesh.uvs[:, 1]).up)
    assert (np.sum(face_normals(mesh) * mesh.normals[mesh.indices[:, 0]], axis=1) > 0).all()


def test_corners_are_mitred():
    mesh = arcpath.ribbon_mesh(arcpath.polyline(SQUARE, closed=True), width=2)
    assert mesh.vertices[::2, :2] == approx(np.array([(1, 1), (9, 1), (9, 9), (1, 9), (1, 1)]))
    assert face_normals(mesh)[:, 2].sum() == approx(12**2 - 8**2)


def test_no_width_and_no_length():
    with pytest.raises(ValueError, match="give a width"):
        arcpath.ribbon_mesh(arcpath.polyline(SQUARE))
    assert arcpath.ribbon_mesh(arcpath.polyline([(1, 1)]), 2).indices.shape == (0, 3)


def test_folded_stretches():
    def bend(**widths):
        return arcpath.polyline(SQUARE[:3], 2, channels=widths)

    assert folded_stretches(bend(width=4.2)) == approx(np.array([(8, 8 + np.pi)]), abs=1e-3)
    assert len(folded_stretches(bend(width=3.8))) == 0
    assert len(folded_stretches(bend(width_left=1, width_right=9))) == 0
    assert len(folded_stretches(bend())) == 0


@pytest.mark.parametrize("way", [1, -1])
def test_no_triangle_turns_over_beside_a_corner(way):
    curved = arcpath.from_svg("M0 0 L100 0 C100 50 80 100 30 100", channels={"width": 20})
    marked = arcpath.polyline(
        np.multiply(SQUARE, 10), closed=True, channels={"width": {2: 9, 98: 9, 399: 9}}
    )
    for path in curved, marked:
        assert (
            face_normals(arcpath.ribbon_mesh(path if way > 0 else path.reversed()))[:, 2].min() >= 0
        )


def test_half_widths_take_a_side_before_the_whole():
    line = [(0, 0), (10, 0)]
    road = arcpath.polyline(line, channels={"width": 6, "width_right": 1})
    assert np.array(diagnostics.half_widths(road, [2, 30])).tolist() == [[3, 3], [1, 1]]
    assert np.array(diagnostics.half_widths(arcpath.polyline(line), 2)).tolist() == [0, 0]


def test_control_points_make_the_same_path():
    controls = [[0, 0], [1, 2], [3, 2], [4, 0], [5, -2], [7, -2], [8, 0]]
    assert diagnostics.control_points(arcpath.bezier(controls)).tolist() == controls
