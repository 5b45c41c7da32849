import pickle

import numpy as np
import pytest
from pytest import approx
from reference import SQUARE, TRACK

import arcpath
from arcpath import Tracker

ROAD = arcpath.natural(TRACK, closed=True, channels={"width_left": 8, "width_right": 4})


def drive(tracker, distances, offset=0):
    for point in tracker.path.from_ribbon(np.asarray(distances, float), offset):
        tracker.update(point)


@pytest.mark.parametrize("with_widths", [True, False])
@pytest.mark.parametrize("step", [0.5, 8])
def test_suzuka_with_noise_never_takes_the_other_branch(data, with_widths, step):
    rows = np.loadtxt(data / "csv" / "tum_Suzuka.csv", delimiter=",")
    widths = {"width_right": rows[:, 2], "width_left": rows[:, 3]} if with_widths else None
    track = arcpath.natural(rows[:, :2], closed=True, channels=widths)
    s = np.arange(10, 3.2 * track.length, step)
    noise = np.random.default_rng(0).normal(0, 0.5, (len(s), 2))
    points = track.from_ribbon(s, 4 * np.sin(s / 900) ** 2) + noise
    assert abs((track.project(points) - s + 99) % track.length - 99).max() > 500 or step > 1
    tracker = Tracker(track)
    for true_distance, point in zip(s, points, strict=True):
        tracker.update(point)
        assert abs(tracker.total_distance - true_distance) < 4
        assert not tracker.wrong_way
    assert (tracker.laps, tracker.progress) == (3, approx(3.2, abs=0.01))


def test_reversing_over_the_line_gains_no_lap():
    tracker = Tracker(ROAD)
    for _ in range(3):
        drive(tracker, range(20, -21, -1))
        assert (tracker.laps, tracker.wrong_way) == (-1, True)
        drive(tracker, range(-20, 21))
        assert (tracker.laps, tracker.wrong_way) == (0, False)
    assert tracker.total_distance == approx(20)


def test_a_grid_behind_the_line():
    tracker = Tracker(ROAD, distance=-15)
    drive(tracker, [-12])
    assert tracker.total_distance == approx(-12)
    drive(tracker, range(-12, 5))
    assert tracker.laps == 0


def test_on_road():
    tracker = Tracker(ROAD)
    for offset, expected in (7.9, True), (8.1, False), (-3.9, True), (-4.1, False):
        assert tracker.update(ROAD.from_ribbon(50, offset)) == approx((50, offset))
        assert tracker.on_road == expected
    lane = Tracker(arcpath.polyline([(0, 0, 0), (9, 0, 0)]), width=2)
    assert (lane.update((4, 3, 0.5)), lane.on_road) == ((4, -0.5, 3), True)
    assert (lane.update((10, 0, 0)), lane.on_road) == ((10, 0, 0), False)


def test_recovery_after_a_teleport():
    hairpin = arcpath.polyline([(0, 0), (1000, 0), (1000, 20), (0, 20)], channels={"width": 8})
    tracker = Tracker(hairpin)
    tracker.update((100, 0))
    assert tracker.update((100, 20)) == (1920, 0)
    assert pickle.loads(pickle.dumps(tracker)).update((99, 20)) == (1921, 0)
    assert tracker.update((100, 0)) == (100, 0)
    assert not tracker.wrong_way


def test_cutting_a_corner_and_bad_points():
    tracker = Tracker(arcpath.polyline(SQUARE, closed=True), width=9)
    for point in (7, 1), (8, 1), (9, 1.5), (9, 2):
        tracker.update(point)
    with pytest.raises(ValueError, match="must be finite"):
        tracker.update((1, np.nan))
    assert (tracker.distance, tracker.offset) == (12, 1)


def test_a_sprints_grid_and_run_off_are_ordered():
    tracker = Tracker(arcpath.polyline([(0, 0), (1000, 0)]))
    for x in -20, 1100:
        tracker.update((x, 0))
        assert tracker.total_distance == x


def test_teleports_round_suzuka(data):
    (track,) = arcpath.load(data / "csv" / "tum_Suzuka.csv").paths.values()
    tracker = Tracker(track)
    for s in np.random.default_rng(0).uniform(0, track.length, 3000):
        far = np.linalg.norm(np.subtract(track.point(s), tracker.position)) > 80
        assert tracker.update(track.point(s))[0] == approx(s) or not far
