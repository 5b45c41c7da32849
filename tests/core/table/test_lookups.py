"""Scalar and batch lookups, in every form of argument."""

import threading
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from reference import KNOT, SQUARE, TRACK, Curve, circle, helix
from strategies import paths

import arcpath
from arcpath.core.table import _lookups

BY_DISTANCE = ["point", "tangent", "heading", "curvature", "parameter_at", "distance_at", "matrix",
               "from_ribbon", "roll"]  # fmt: skip


@pytest.fixture(params=[(TRACK, False), (TRACK, True), (KNOT, False), (KNOT, True)])
def path(request):
    return arcpath.catmull_rom(request.param[0], closed=request.param[1], roll=0.2)


@pytest.fixture
def plain_kernels():
    yield lambda: _lookups.use_vectors(False)
    _lookups.use_vectors(True)


@pytest.mark.parametrize("name", BY_DISTANCE)
def test_scalar_and_batch_agree(path, name):
    query = getattr(path, name)
    s = np.append(np.linspace(-2, 3, 598) * path.length, [0, path.length])
    batch = query(s)
    singles = [query(value) for value in s.tolist()]
    assert type(singles[0]) is float or {type(x) for x in singles[0]} == {float}
    assert (batch.reshape(600, -1) == np.reshape(singles, (600, -1))).all()
    assert (query(s.reshape(20, 30)) == batch.reshape(20, 30, *batch.shape[1:])).all()
    for dtype in (np.float64, np.float32):
        for out in (np.empty(batch.shape, dtype), np.empty(batch.shape[::-1], dtype).T):
            assert query(s, out=out) is out
            assert (out == batch.astype(dtype)).all()


def test_every_form_of_query(path):
    expected = path.point(np.arange(8.0))
    frozen = np.arange(8.0)
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + frozen.tobytes(), offset=1)
    forms = [list(range(8)), range(8), np.arange(8), np.arange(8, dtype=np.float32), frozen,
             np.arange(0, 8, 0.5)[::2], np.arange(8, dtype=">f8"), unaligned]  # fmt: skip
    for form in forms:
        assert (path.point(form) == expected).all()
    for form in (3, np.int8(3), np.float32(3), np.float64(3), np.array(3), Fraction(3)):
        assert path.point(form) == tuple(expected[3])
    assert path.point([]).shape == (0, path.dim)
    assert path.project([]).shape == path.project(np.empty((0, path.dim)), []).shape == (0,)
    assert path.project(np.asfortranarray(expected), hint=4) == approx(np.arange(8))
    assert path.project(expected[3], hint=[2, 4]) == approx([3, 3])


def test_out_may_be_the_input(path):
    s = np.linspace(0, 50, 1000)
    expected = path.heading(s)
    assert (path.heading(s[:-1], out=s[1:]) == expected[:-1]).all()


def test_wrapping_and_clamping():
    ring, line = arcpath.polyline(SQUARE, closed=True), arcpath.polyline(SQUARE)
    assert ring.point([-5, 40, 85, -1e-300, 1e300]).tolist() == [
        [0, 5], [0, 0], [5, 0], [0, 0], list(ring.point(int(1e300) % 40))]  # fmt: skip
    assert line.point([-5, 30, 85, 1e300]).tolist() == [[0, 0], [0, 10], [0, 10], [0, 10]]
    assert (ring.tangent(40), line.tangent(30)) == ((1, 0), (-1, 0))
    assert ring.distance_at([4, 5, -1]).tolist() == [40, 10, 30]
    assert line.distance_at([-1, 9]).tolist() == [0, 30]


def test_heading_and_curvature():
    s = np.linspace(0.1, 6, 50)
    ring = arcpath.from_function(circle(4), 0, 2 * np.pi)
    assert np.unwrap(ring.heading(s)) == approx(s / 4 + np.pi / 2, abs=1e-3)
    assert ring.curvature(s) == approx(0.25, rel=2e-3)
    assert ring.reversed().curvature(s) == approx(-0.25, rel=2e-3)
    assert arcpath.from_function(helix(3, 4), 0, 9).curvature(s) == approx(3 / 25, rel=5e-3)
    assert arcpath.polyline([(0, 0, 0), (0, 1, -1)]).heading(0) == 0
    assert arcpath.polyline([(0, 0, 0), (-1, 1, 0)]).heading(0) == approx(np.pi / 2)
    assert arcpath.polyline([(0, 0, 0), (1, 1, 5)], up=(0, 0, 2)).heading(0) == approx(np.pi / 4)


@given(paths())
def test_parameter_and_distance_invert_each_other(path):
    curve = Curve(path.beziers, 20)
    assert path.distance_at(curve.u) == approx(curve.s, abs=0.1 * path.tolerance)
    s = np.linspace(0, path.length, 100)
    assert path.distance_at(path.parameter_at(s)) == approx(s, abs=1e-11 * path.length)


def test_pieces_crowded_at_every_scale():
    x = np.concatenate([[0], np.geomspace(1e-7, 1, 3000), 1 + np.arange(1, 20_000) * 1e-7, [900]])
    path = arcpath.bezier(np.column_stack([x, np.zeros_like(x)]), degree=1, tolerance=1e-10)
    middles = (x[1:] + x[:-1]) / 2
    assert path.parameter_at(middles) == approx(np.arange(len(middles)) + 0.5, abs=1e-3)
    assert path.point(middles)[:, 0] == approx(middles, rel=1e-12, abs=0)


def test_vector_and_plain_kernels_agree(path, plain_kernels):
    s = np.random.default_rng(0).uniform(-2, 3, 5003) * path.length
    s[:6] = 0, -0.0, path.length, -path.length, -1e-300, 1e300
    queries = path.point(s) + np.random.default_rng(1).normal(size=(len(s), path.dim))
    quick = path.point(s), path.project(queries), path.project(queries, s + 1)
    assert plain_kernels() is False
    assert (path.point(s) == quick[0]).all()
    assert (path.project(queries) == quick[1]).all()
    assert (path.project(queries, s + 1) == quick[2]).all()


def test_workers_give_identical_results(path):
    queries = np.random.default_rng(0).uniform(0, 15, (70_001, path.dim))
    assert (path.project(queries, workers=3) == path.project(queries)).all()
    assert (path.point(queries, workers=2) == path.point(queries)).all()
    queries[-1, 1] = np.nan
    with pytest.raises(ValueError, match=r"p\[70000\]\[1\] must be finite"):
        path.project(queries, workers=2)


def test_batches_release_the_gil():
    """Another thread sees the output half written, which it could not if the GIL were held."""
    ring = arcpath.from_function(circle(1), 0, 2 * np.pi)
    out = np.full(20_000, np.nan)
    worker = threading.Thread(target=ring.project, args=(np.zeros((len(out), 2)), None, None, out))
    worker.start()
    seen_partly_done = False
    while worker.is_alive() and not seen_partly_done:
        seen_partly_done = not np.isnan(out[0]) and np.isnan(out[-1])
    worker.join()
    assert seen_partly_done
