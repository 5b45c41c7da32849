import numpy as np
import pytest
from pytest import approx
from reference import SQUARE, TRACK, circle, norms

import arcpath
from arcpath import Follower, SpeedProfile


def test_a_drag_strip_has_the_textbook_times():
    strip = arcpath.polyline([(0, 0), (1000, 0)])
    profile = SpeedProfile(strip, 20, acceleration=2, braking=4, start_speed=0, end_speed=0)
    assert profile.speed([0, 25, 500, 987.5, 1000]) == approx([0, 10, 20, 10, 0])
    assert profile.duration == approx(10 + 850 / 20 + 5, rel=1e-6)
    car = Follower(strip, profile=profile)
    car.update(3)
    assert (car.distance, car.ground_speed) == (approx(9), approx(6))
    assert car.update(54.4) == []
    assert [event.kind for event in car.update(0.2)] == ["end"]


def test_a_bend_sets_the_speed():
    ring = arcpath.from_function(circle(50), 0, 2 * np.pi, closed=True)
    assert SpeedProfile(ring, 99, lateral=8).speed(np.arange(300)) == approx(20, rel=1e-3)
    assert SpeedProfile(ring, 9, lateral=8).speed(5) == approx(9)


@pytest.mark.parametrize("start", [0, 450])
@pytest.mark.parametrize("offset", [0, 4])
def test_a_car_keeps_its_limits_and_uses_them(start, offset):
    track = arcpath.polyline(np.roll(TRACK, start, axis=0), 40, closed=True)
    profile = SpeedProfile(track, 45, lateral=10, acceleration=6, braking=12)
    car, points, speeds = Follower(track, offset=offset, profile=profile), [], []
    while car.laps < 2:
        car.update(0.01)
        points.append(car.position)
        speeds.append(car.ground_speed)
    measured = norms(np.diff(points, axis=0)) / 0.01
    assert measured == approx(np.convolve(speeds, [0.5, 0.5], "valid"), rel=1e-3)
    assert (min(speeds), max(speeds)) == (approx(20, rel=2e-3), approx(45))
    assert (np.diff(speeds).min(), np.diff(speeds).max()) == approx((-0.12, 0.06), rel=1e-3)


def test_corners_and_speed_limits():
    square = arcpath.polyline(SQUARE, closed=True, channels={"speed_limit": {2: 1, 8: 1, 12: 9}})
    profile = SpeedProfile(square, 5, lateral=1, acceleration=0.5, braking=0.5)
    assert profile.speed([5, 10, 14]) == approx([1, 0, 2], abs=1e-3)
    assert profile.duration < 100


def test_bad_limits():
    ring = arcpath.polyline(SQUARE, closed=True)
    for options in {"top_speed": 0}, {"lateral": -1}, {"braking": 1e300}, {"start_speed": 0}:
        with pytest.raises(ValueError, match=next(iter(options))):
            SpeedProfile(ring, **{"top_speed": 1, **options})
