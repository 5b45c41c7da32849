import pickle

import numpy as np
import pytest
from pytest import approx
from reference import KNOT, SQUARE, TRACK

import arcpath
from arcpath import Event, Fleet, Follower, SpeedProfile

RING = arcpath.polyline(SQUARE, closed=True)


@pytest.mark.parametrize("points", [TRACK, KNOT])
@pytest.mark.parametrize("end", ["stop", "loop", "bounce"])
@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize("profiled", [False, True])
@pytest.mark.filterwarnings("ignore:with a profile")
def test_a_fleet_agrees_with_followers(points, end, spread, profiled):
    path, rng = arcpath.natural(points, closed=end == "loop"), np.random.default_rng(0)
    shared = {"end": end, "markers": {"a": 0, "b": 20}, "face_travel": profiled}
    shared["profile"] = SpeedProfile(path, 2, lateral=0.05, braking=0.1) if profiled else None
    speeds, offsets, lofts = rng.normal(size=(3, 20)) * [[path.length / 5], [spread], [spread]]
    fleet = Fleet(path, 20, speed=speeds, offset=offsets, loft=lofts, **shared)
    cars = [
        Follower(path, v, distance=path.length * i / 20, offset=offset, loft=loft, **shared)
        for i, (v, offset, loft) in enumerate(zip(speeds, offsets, lofts, strict=True))
    ]
    for dt in [*rng.random(60), 0, 40]:
        expected = [(i, event) for i, car in enumerate(cars) for event in car.update(dt)]
        assert list(fleet.update(dt)) == expected
    for name in "distance", "speed", "position", "heading", "angle", "ground_speed":
        expected = np.array([getattr(car, name) for car in cars])
        assert getattr(fleet, name + "s") == approx(expected, abs=1e-9, rel=0)
    assert fleet.laps.tolist() == [car.laps for car in cars]
    assert fleet.finished.tolist() == [car.finished for car in cars]
    assert fleet.matrices.dtype == np.float32
    assert fleet.matrices.reshape(20, 16) == approx(
        np.array([car.matrix for car in cars]), abs=1e-4
    )


def test_events_as_arrays():
    fleet = Fleet(RING, 4, speed=12, markers={"tower": 11})
    events = fleet.update(1)
    assert events is fleet.events
    assert events.ids.tolist() == [0, 1, 3]
    assert events.kinds.tolist() == ["marker", "marker", "lap"]
    assert events.names.tolist() == ["tower", "tower", None]
    assert not fleet.update(0)
    events = fleet.update(40e9)
    assert len(events) + events.skipped == 4 * 24 * 10**9


def test_arrays_are_writable():
    fleet = Fleet(RING, 4, speed=1)
    fleet.speeds *= 2
    fleet.distances[1] = 95
    fleet.offsets = 1
    fleet.update(1)
    assert fleet.positions.tolist() == [[2, 1], [9, 7], [8, 9], [1, 8]]


def test_nan_is_refused_and_changes_nothing():
    fleet = Fleet(RING, 3, speed=1)
    with pytest.raises(ValueError, match="speeds must be finite"):
        fleet.speeds = np.nan
    with pytest.raises(ValueError, match="a number or 3 of them"):
        fleet.offsets = [1, 2]
    before = fleet.distances.copy()
    for name in "speeds", "offsets":
        getattr(fleet, name)[2] = np.nan
        with pytest.raises(ValueError, match=rf"{name}\[2\] must be finite"):
            fleet.update(1)
        getattr(fleet, name)[2] = 0
    assert (fleet.distances == before).all()


def test_waves_spawn_and_despawn_with_stable_ids():
    fleet, rng = Fleet(arcpath.polyline(SQUARE), speed=1), np.random.default_rng(0)
    twins, held = {}, []
    for _ in range(500):
        speed = rng.uniform(0.1, 2)
        twins[fleet.add(speed, offset=0.5)] = Follower(fleet.path, speed, offset=0.5)
        held.append(fleet.distances)
        ended = fleet.update(1).ids
        assert set(ended) == {id for id, twin in twins.items() if twin.update(1)}
        fleet.remove(ended)
        twins = {id: twin for id, twin in twins.items() if id not in ended}
        assert [fleet.distances[fleet.index(id)] for id in twins] == [
            t.distance for t in twins.values()
        ]
    assert sorted(fleet.ids) == sorted(twins)
    for stale in held:
        stale[:] = stale + 0
    with pytest.raises(ValueError, match="no agent with the id 0"):
        fleet.remove([max(twins), 0])
    assert max(twins) in fleet


def test_an_empty_fleet():
    fleet = Fleet(RING, speed=3)
    assert (len(fleet.update(1)), fleet.positions.shape, fleet.matrices.shape) == (
        0,
        (0, 2),
        (0, 4, 4),
    )
    fleet.remove(fleet.add())
    assert fleet.add(distance=39) == 1
    assert list(fleet.update(1)) == [(1, Event("lap"))]


def test_pickling_and_changing_path():
    fleet = Fleet(RING, 5, speed=9, offset=1, markers={"m": 3})
    fleet.update(7)
    fleet.remove(1)
    twin = pickle.loads(pickle.dumps(fleet))
    assert list(twin.update(3)) == list(fleet.update(3))
    assert (twin.add(), twin.laps.tolist()) == (fleet.add(), fleet.laps.tolist())
    fleet.path = arcpath.polyline([(0, 0), (0, 5)])
    assert fleet.distances.tolist() == np.minimum(twin.distances, 5).tolist()


def test_finished_follows_respawns_and_serves_as_a_mask():
    fleet = Fleet(arcpath.polyline(SQUARE), 3, speed=99, offset=2)
    fleet.update(1)
    fleet.distances[0] = 0
    fleet.remove(fleet.finished)
    assert (fleet.add(), fleet.ids.tolist(), fleet.offsets.tolist()) == (3, [0, 3], [2, 2])
    with pytest.raises(ValueError, match="2 booleans"):
        fleet.remove([True])


def test_a_halted_agent_keeps_facing_its_way():
    fleet = Fleet(RING, 2, speed=[-1, 1], distance=5, face_travel=True)
    fleet.update(1)
    fleet.speeds[:] = 0
    assert pickle.loads(pickle.dumps(fleet)).angles.tolist() == [-180, 0]


def test_a_large_result_is_never_overwritten_while_any_of_it_is_held():
    fleet = Fleet(RING, 20_000, speed=1, offset=1)
    held = []
    for _ in range(12):
        fleet.update(1)
        held.append((fleet.positions[::999, 0], fleet.positions[::999, 0].copy()))
    assert all((view == copy).all() for view, copy in held)


@pytest.mark.parametrize("column", ["distances", "offsets"])
@pytest.mark.parametrize("readout", ["positions", "matrices"])
def test_reading_refuses_what_was_written_in_place(column, readout):
    fleet = Fleet(RING, 600, offset=1)
    getattr(fleet, column)[300] = np.inf
    with pytest.raises(ValueError, match=rf"{column}\[300\] must be finite"):
        getattr(fleet, readout)
