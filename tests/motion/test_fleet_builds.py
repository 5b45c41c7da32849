"""Tests of a large fleet's loops, in each of their builds: plain, AVX2 and AVX-512."""

import copy
import os

import numpy as np
import pytest
from pytest import approx

import arcpath
from arcpath import Fleet, Follower, SpeedProfile
from arcpath.core.table._native import use_avx2
from arcpath.motion.fleet._fleet import use_avx512

READOUTS = "distances", "laps", "positions", "headings", "angles", "matrices"
RING = [(60, 0, 0), (50, 70, 9), (-20, 45, 18), (-80, 10, 0), (-25, -30, 9), (20, -70, 18)]


def select(build):
    avx2, avx512 = use_avx2(build != "plain"), use_avx512(build == "avx512")
    if (avx2, avx512) != (build != "plain", build == "avx512"):
        pytest.skip(f"this processor or compiler has no {build} build")


@pytest.fixture(autouse=True)
def usual_build_afterwards():
    yield
    use_avx2(os.environ.get("ARCPATH_SIMD") != "0")
    use_avx512(True)


@pytest.fixture(params=["plain", "avx2", "avx512"])
def each_build(request):
    select(request.param)


def ring(dim, **options):
    return arcpath.natural([point[:dim] for point in RING], closed=True, **options)


def mixed_fleet(path, count, directions=(1, 1, 1, -1), **shared):
    """Return a fleet in which some agents rest, most seldom leave a cell, and some cross many."""
    rng = np.random.default_rng(0)
    speeds = rng.choice([0, 0.2, 1, 1, 9], count) * rng.choice(directions, count)
    offsets, lofts = rng.choice([0, 1, 1, 30], count) * rng.normal(size=(2, count))
    return Fleet(
        path,
        count,
        speed=speeds * (1 if shared.get("profile") else 9),
        offset=offsets,
        loft=lofts,
        distance=rng.uniform(0, path.length, count),
        **shared,
    )


@pytest.mark.parametrize("build", ["avx2", "avx512"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("options", [{}, {"roll": 0.3}, {"pieces": 9}])
@pytest.mark.parametrize("profiled", [False, True])
def test_every_build_gives_the_same_bits(build, dim, options, profiled):
    path = ring(dim, **options)
    profile = SpeedProfile(path, 9, lateral=1, braking=2) if profiled else None

    def run(build):
        select(build)
        fleet = mixed_fleet(path, 9001, profile=profile, face_travel=profiled)
        events = [fleet.update(dt).ids.tolist() for dt in (1 / 60, 1 / 60, 0, 0.3)]
        return events, [getattr(fleet, name).tobytes() for name in READOUTS]

    assert run(build) == run("plain")


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("profiled", [False, True])
def test_several_groups_move_and_read_as_followers_do(dim, profiled, each_build):
    path = ring(dim)
    profile = SpeedProfile(path, 9, lateral=1, braking=2) if profiled else None
    fleet = mixed_fleet(path, 2101, profile=profile, face_travel=True)
    columns = zip(fleet.speeds, fleet.distances, fleet.offsets, fleet.lofts, strict=True)
    cars = [
        Follower(path, v, distance=s, offset=offset, loft=loft, profile=profile, face_travel=True)
        for v, s, offset, loft in columns
    ]
    for dt in 1 / 60, 0.3, 1 / 60, 1:
        expected = [(i, event) for i, car in enumerate(cars) for event in car.update(dt)]
        assert list(fleet.update(dt)) == expected
    rounding = 1e-11 if dim == 2 and not profiled else 0  # Only the flat pass rounds differently.
    assert abs(fleet.distances - [car.distance for car in cars]).max() <= rounding
    assert abs(fleet.positions - [car.position for car in cars]).max() < 1e-11
    assert abs(fleet.angles - [car.angle for car in cars]).max() < 1e-11
    assert abs(fleet.matrices.reshape(-1, 16) - [car.matrix for car in cars]).max() < 1e-4


@pytest.mark.parametrize(("radius", "centre"), [(1e-3, 0), (50, 0), (50, 1e6), (1e5, 0)])
def test_a_large_fleet_on_a_circle_turns_at_speed_over_its_lane_radius(radius, centre, each_build):
    path = arcpath.from_function(
        lambda t: (centre + radius * np.cos(t), radius * np.sin(t)),
        0,
        2 * np.pi,
        closed=True,
        tolerance=1e-8 * radius,
    )
    rng, count = np.random.default_rng(0), 3000
    speeds, offsets = radius * rng.uniform(-0.9, 0.9, (2, count))
    fleet = Fleet(path, count, speed=speeds, offset=offsets)
    before = fleet.total_distances
    for dt in [1 / 600] * 20 + [1 / 60] * 4:
        fleet.update(dt)
    angles = (fleet.total_distances - before) / radius
    assert angles == approx(0.1 * speeds / (radius - offsets), abs=1e-4)


def test_a_copy_of_a_large_fleet_gets_the_same_bits(each_build):
    """The copy has neither the cell table nor the guesses at each agent's cell."""
    fleet = mixed_fleet(ring(2), 3000)
    for dt in 0.3, 1 / 60, 1 / 60:
        fleet.distances[:200] = fleet.distances[200:400]
        twin = copy.copy(fleet)
        assert list(twin.update(dt)) == list(fleet.update(dt))
        assert twin.distances.tobytes() == fleet.distances.tobytes()


HEADING_PATHS = {
    "ring": lambda: ring(2),
    "hills": lambda: ring(3),
    "coarse": lambda: ring(2, pieces=9),
    "far": lambda: arcpath.natural(np.add(RING, 1e7)[:, :2], closed=True),
    "tiny": lambda: arcpath.natural(np.multiply(RING, 1e-6)[:, :2], tolerance=1e-9),
    "westward": lambda: arcpath.natural([(-30 * k, k % 2) for k in range(9)]),
    "nearly west": lambda: arcpath.natural([(-30 * k, 1e-15 * (k % 2)) for k in range(9)]),
    "round": lambda: arcpath.natural([(9, 0), (0, 9), (-9, 0), (0, -9)], closed=True),
    "hairpin": lambda: arcpath.catmull_rom([(0, 0), (50, 1), (0, 2), (-50, 40)]),
    "corners": lambda: arcpath.polyline([(0, 0), (9, 0), (9, 9), (0, 9), (0, 1)]),
}


@pytest.mark.parametrize("name", HEADING_PATHS)
def test_a_large_fleet_has_the_headings_of_its_path(name, each_build):
    """The fleet is large enough to use the heading table."""
    path = HEADING_PATHS[name]()
    edges = path._baked.starts
    s = np.r_[edges[:-1], np.nextafter(edges[1:], 0), np.linspace(0, edges[-1], 40 * len(edges))]
    s = s[s < path.length] if path.closed else s
    fleet = Fleet(path, len(s), distance=s)
    for _ in "searching", "from the pieces last found":
        assert abs(fleet.headings - path.heading(s)).max() < 2e-14
    assert abs(fleet.headings).max() <= np.pi
    assert (copy.copy(fleet).angles == fleet.angles).all()


def test_a_mixed_fleet_a_grid_has_exact_angles_and_follows_a_new_path():
    fleet = Fleet(HEADING_PATHS["corners"](), 1000, speed=1, face_travel=True)
    assert set(fleet.angles) == {0, -90, -180, 90}
    fleet.path = arcpath.polyline([(0, 0), (0, 50)])
    assert set(fleet.angles) == {-90}
    fleet.speeds[500] = -1
    assert fleet.angles.tolist() == [-90] * 500 + [90] + [-90] * 499


@pytest.mark.parametrize("closed", [False, True])
def test_distances_written_in_place_are_read_at_once(closed, each_build):
    path = arcpath.natural([point[:2] for point in RING], closed=closed)
    fleet = mixed_fleet(path, 9001)
    fleet.update(0.1)
    for s in np.linspace(-path.length, 2 * path.length, 9001), np.full(9001, path.length + 1):
        fleet.distances[:] = s
        twin = Fleet(path, len(s), distance=s, offset=fleet.offsets)
        assert abs(fleet.positions - twin.positions).max() < 1e-11
        assert abs(fleet.angles - twin.angles).max() < 1e-9


@pytest.mark.parametrize("value", [np.nan, -np.nan, np.inf, -np.inf])
def test_a_large_fleet_refuses_a_distance_that_is_not_finite(value, each_build):
    fleet = mixed_fleet(ring(2), 9001)
    fleet.update(0.1)
    fleet.distances[8000] = value
    before = fleet.distances.tobytes()
    for name in READOUTS[2:]:
        with pytest.raises(ValueError, match=r"distances\[8000\] must be finite"):
            getattr(fleet, name)
    with pytest.raises(ValueError, match=r"distances\[8000\] must be finite"):
        fleet.update(0.1)
    assert fleet.distances.tobytes() == before


def test_a_mixed_fleet_a_path_of_no_length(each_build):
    fleet = Fleet(arcpath.polyline([(3, 4), (3, 4)]), 300, speed=1, offset=1)
    fleet.update(1)
    fleet.distances[7] = 5
    assert fleet.positions == approx(np.tile([3, 5], (300, 1)))
    assert not fleet.angles.any()
