"""Scalar and batch lookups, in every form of argument."""

import os
import threading
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from reference import KNOT, SQUARE, TRACK, Curve, circle, helix
from strategies import paths

import arcpath
from arcpath.core.table._native import use_avx2

BY_DISTANCE = ["point", "tangent", "heading", "curvature", "parameter_at", "distance_at", "matrix",
               "from_ribbon", "roll"]  # fmt: skip


@pytest.fixture(params=[(TRACK, False), (TRACK, True), (KNOT, False), (KNOT, True)])
def path(request):
    return arcpath.catmull_rom(request.param[0], closed=request.param[1], roll=0.2)


@pytest.fixture
def switch_off_avx2():
    use_avx2(True)
    yield lambda: use_avx2(False)
    use_avx2(os.environ.get("ARCPATH_SIMD") != "0")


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


@pytest.mark.parametrize("side", [16, np.nextafter(16, 0), 16 - 1e-12, 16 - 1e-8, 37.1])
def test_a_batch_wraps_exactly_near_half_a_lap(side):
    """Python's `%` is exact, apart from one rounding for a negative distance."""
    path = arcpath.polyline([(0, 0), (side, 0), (side, side), (0, side)], closed=True)
    laps = np.arange(-6, 6)[:, None] + 0.5 + [0, 1e-16, -1e-16, 1e-9, -1e-9, 2e-8, -2e-8]
    s = np.r_[laps * path.length, np.nextafter(laps * path.length, 0)].ravel()
    assert (path.point(s) == path.point(s % path.length)).all()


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


def test_heading_and_roll_match_the_c_library():
    angles = np.append(np.random.default_rng(0).uniform(-4, 4, 3000), np.arange(-8, 9) * np.pi / 8)
    star = arcpath.polyline(np.cumsum(np.transpose(circle(1)(angles)), axis=0))
    s = np.arange(len(angles) - 1) + 0.5
    assert star.heading(s) == approx(np.arctan2(*star.tangent(s).T[::-1] + 0.0), abs=1e-15, rel=0)
    screw = arcpath.polyline([(0, 0, 0), (0, 0, -1)], roll=[-1000, 1000])
    s = np.linspace(0, 1, 5000)
    expected = np.transpose(circle(1)(screw.roll(s)))[:, ::-1]
    assert screw.frame(s).up[:, :2] == approx(expected, abs=3e-15, rel=0)


@given(paths())
def test_curvature_is_that_of_the_source(path):
    curve = Curve(path.beziers, 23)
    smooth = (curve.speed(curve.u) > 0.05 * curve.speed(curve.u).max()) & (
        abs(curve.u - curve.u.round()) > 1e-3
    )
    v, a = (np.pad(curve.local(curve.u[smooth], k), ((0, 0), (0, 3 - path.dim))) for k in (1, 2))
    expected = np.linalg.norm(np.cross(v, a), axis=1) / np.linalg.norm(v, axis=1) ** 3
    assert abs(path.curvature(curve.s[smooth])) == approx(expected, rel=1e-5, abs=1e-6)


def test_numpy_numbers_are_read_as_floats_are():
    line = arcpath.polyline([(0, 0), (10, 0)])
    for kind in np.float16, np.float32, np.longdouble, np.uint8, np.int32, np.int64, np.uint64:
        assert (
            line.from_ribbon(kind(3), kind(2)) == line.to_ribbon(np.array([3, 2], kind)) == (3, 2)
        )
        assert line.project(np.array([[4, 0], [1, 0]], kind)[:, 0], kind(1)) == 4
    assert line.project(np.array([3, 2], ">f4")) == 3
    with pytest.raises(ValueError, match="s must be finite"):
        line.point(np.float32("inf"))
    with pytest.raises(TypeError, match="s must be a real number"):
        line.point(np.complex64(1))


def test_a_batch_wraps_exactly_however_many_laps_it_is_on():
    ring = arcpath.catmull_rom(TRACK, closed=True)
    rng = np.random.default_rng(0)
    for laps in 1, 1e3, 9e6, 1e12:
        s = ring.length * np.append(rng.uniform(-laps, laps, 200), rng.integers(-laps, laps, 50))
        assert (ring.point(s) == ring.point(s % ring.length)).all()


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


def test_avx2_and_portable_kernels_agree(path, switch_off_avx2):
    s = np.random.default_rng(0).uniform(-2, 3, 5003) * path.length
    s[:6] = 0, -0.0, path.length, -path.length, -1e-300, 1e300
    queries = path.point(s) + np.random.default_rng(1).normal(size=(len(s), path.dim))
    anywhere = np.random.default_rng(2).uniform(*path.bounds, queries.shape)

    def answers():
        yield from (getattr(path, name)(s) for name in BY_DISTANCE)
        yield from (path.project(queries), path.project(queries, s + 1), path.project(anywhere))
        yield from (path.to_ribbon(queries), path.nearest(queries).gap)

    with_avx2 = list(answers())
    assert switch_off_avx2() is False
    for fast, portable in zip(with_avx2, answers(), strict=True):
        assert (fast == portable).all()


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
