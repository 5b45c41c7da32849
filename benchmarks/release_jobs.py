"""The work that `benchmarks.releases` times. It uses only the public API, so any release runs it.

Each function gives its jobs by label. Run as a program, this file serves one side of the
comparison: it reads a request from each line of its input, and answers in JSON.
"""

from __future__ import annotations

import gc
import itertools
import json
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import arcpath
from benchmarks import builds, calls, tracks
from benchmarks.calls import Jobs
from benchmarks.timing import best_of_turn, each

# Release 0.1.0 has no networks, geometry or `fit`, so it is given no jobs for them.
IS_FIRST_RELEASE = arcpath.__version__ == "0.1.0"
if not IS_FIRST_RELEASE:
    from benchmarks import networks, playing, streets, traffic

DT = 1 / 60


def frames(mover: object, *readings: str, count: int = 1) -> Callable[[], None]:
    """Return a job of `count` frames, each an update and then the named readings."""

    def run() -> None:
        for _ in range(count):
            mover.update(DT)
            for reading in readings:
                getattr(mover, reading)

    return run


def queries() -> Jobs:
    labels = {job: label for label, job, _ in calls.ROWS}
    jobs = {}
    for dim in 2, 3:
        found = calls.jobs_on(calls.circuit(dim))
        jobs |= {f"{labels[name]}, {dim}D": job for name, job in found.items()}
    path, rng = tracks.spiral(4096).bake(), np.random.default_rng(1)
    s = rng.uniform(0, path.length, 100_000)
    near = path.from_ribbon(s[:20_000], rng.uniform(-5, 5, 20_000))
    return jobs | {
        "Batch `point`, 4,096 waypoints": (partial(path.point, s), len(s)),
        "Batch `project`, 4,096 waypoints": (partial(path.project, near), len(near)),
    }


def unusual_queries() -> Jobs:
    """These leave the common route through a kernel, so they can slow down unseen."""
    path, rng = calls.circuit(2), np.random.default_rng(1)
    s = rng.uniform(0, path.length, 100_000)
    laps = s + path.length * rng.integers(-3, 4, len(s))
    near, hints = path.from_ribbon(s[:5000], 2), s[:5000] + rng.uniform(-150, 150, 5000)
    corners = arcpath.polyline(path.sample(65))
    return {
        "Batch `point`, over several laps": (partial(path.point, laps), len(s)),
        "Batch `project`, from far hints": (partial(path.project, near, hints), len(near)),
        "Scalar `curvature`": (each(path.curvature, s[:5000].tolist()), 5000),
        "Scalar `curvature` of a polyline": (each(corners.curvature, s[:5000].tolist()), 5000),
    }


def making() -> Jobs:
    jobs: Jobs = {
        f"{name} of 6 points": (each(make, builds.routes(2)), builds.ROUTES)
        for name, make in builds.MAKERS.items()
    }
    x = np.arange(10_000.0)
    noisy = np.c_[x, 30 * np.sin(x / 50)] + np.random.default_rng(0).normal(0, 0.05, (len(x), 2))
    if not IS_FIRST_RELEASE:
        jobs["`fit` of 10,000 points"] = partial(arcpath.fit, noisy, 0.25), 1
    return jobs | {
        "`bezier` of 4,096 segments": (tracks.spiral(4096).bake, 1),
        "`SpeedProfile`": (partial(arcpath.SpeedProfile, calls.circuit(2), 70, lateral=20), 1),
    }


def geometry() -> Jobs:
    track, rng = calls.circuit(2), np.random.default_rng(1)
    other = track.transformed([[1, 0, 60], [0, 1, 25]])
    origins, directions = rng.uniform(-500, 500, (2000, 2)), rng.normal(size=(2000, 2))
    rays = list(zip(origins.tolist(), directions.tolist(), strict=True))
    return {
        "One ray": (each(lambda ray: track.raycast(*ray, reach=300), rays), len(rays)),
        "A ray in a batch": (lambda: track.raycast(origins, directions, reach=300), len(rays)),
        "`parallel`": (lambda: track.parallel(8), 1),
        "`intersections`": (lambda: track.intersections(other), 1),
        "`ribbon_mesh`": (lambda: arcpath.ribbon_mesh(track), 1),
    }


def movers() -> Jobs:
    jobs: Jobs = {}
    for dim in 2, 3:
        path, rng, cars = calls.circuit(dim), np.random.default_rng(1), 100_000
        profile = arcpath.SpeedProfile(path, 70, lateral=20, acceleration=8, braking=12)
        starts = rng.uniform(0, path.length, cars)
        lanes = {"distance": starts, "offset": rng.choice([-3.5, 3.5], cars)}
        steady = arcpath.Fleet(path, cars, speed=rng.uniform(30, 70, cars), **lanes)
        paced = arcpath.Fleet(path, cars, profile=profile, **lanes)
        few, car = arcpath.Fleet(path, 10, speed=50), arcpath.Follower(path, 50, offset=3)
        driven = path.from_ribbon(np.linspace(0, path.length, 3000), 2).tolist()
        jobs |= {
            f"A car in a lane, {dim}D": (frames(steady, "positions", "angles"), cars),
            f"A car's matrix, {dim}D": (frames(steady, "matrices"), cars),
            f"A car on a profile, {dim}D": (frames(paced, "positions", "angles"), cars),
            f"A Fleet of 10, {dim}D": (frames(few, "positions", count=1000), 1000),
            f"A Follower, {dim}D": (frames(car, "position", "angle", count=3000), 3000),
            f"A Tracker, {dim}D": (each(arcpath.Tracker(path).update, driven), len(driven)),
        }
    return jobs


def cameras() -> Jobs:
    path = calls.circuit(3)
    car = arcpath.Follower(path, 50, distance=100)
    chase, rail = arcpath.ChaseCamera(car, behind=5), arcpath.RailCamera(path, target=car)
    return {
        "A ChaseCamera": (frames(chase, "view_matrix", count=2000), 2000),
        "A RailCamera": (frames(rail, "view_matrix", count=2000), 2000),
    }


def cities() -> Jobs:
    paths, links = networks.city_parts(20)
    city, rng = arcpath.Network(paths, links), np.random.default_rng(1)
    points = rng.uniform(0, 19 * networks.BLOCK, (10_000, 2))
    trips = rng.choice(list(paths), (200, 2)).tolist()
    roads = {}
    for k in range(6):
        ends = networks.BLOCK * np.array([(-1, k), (6, k)])
        roads |= {f"x {k}": arcpath.polyline(ends), f"y {k}": arcpath.polyline(ends[:, ::-1])}
    town = arcpath.Network.from_roads(roads)
    cars = arcpath.Traffic(city, 2000, **traffic.CAR)
    cars.update(30)
    ghosts = arcpath.Traffic(city, 10_000, speed=13.9)
    return {
        "`Network.nearest`, one": (each(city.nearest, points[:1000].tolist()), 1000),
        "`Network.nearest`, in a batch": (partial(city.nearest, points), len(points)),
        "`route`": (each(lambda trip: city.route(*trip), trips), len(trips)),
        "A `Network` of a town": (lambda: arcpath.Network(town.paths).nearest((0, 0)), 1),
        "`from_roads`, 6 by 6": (partial(arcpath.Network.from_roads, roads), 1),
        "Making its `Traffic`": (partial(arcpath.Traffic, town, 100, **traffic.CAR), 1),
        "A solid car's step": (frames(cars, "positions", count=20), 20 * len(cars)),
        "A ghost's step": (frames(ghosts, "positions", count=20), 20 * len(ghosts)),
    }


def building() -> Jobs:
    """A release with no `with_roads` builds all the streets again."""
    cars, roads = playing.town_with_goals(12, 400), streets.grid_roads(12)
    drawings = itertools.cycle([roads | {"alley": playing.ALLEY}, roads])

    def rebuild() -> None:
        cars.network = arcpath.Network.from_roads(next(drawings), lane_width=3.5)

    change = playing.road_changes(cars) if hasattr(arcpath.Network, "with_roads") else rebuild
    city = arcpath.Network.from_roads(streets.grid_roads(20))
    return {
        "Adding or dropping one of 264 roads, under 400 cars": (change, 1),
        "Making the `Traffic` of a 20 by 20 city": (
            partial(arcpath.Traffic, city, 2000, **traffic.CAR),
            1,
        ),
    }


_GROUPS = queries, unusual_queries, making, movers, cameras
_GROUPS += () if IS_FIRST_RELEASE else (geometry, cities, building)
GROUPS = {group.__name__: group for group in _GROUPS}


def serve() -> None:
    """Answer a group's name with its labels, and a label with the nanoseconds for one item."""
    jobs: Jobs = {}
    for line in sys.stdin:
        kind, request = json.loads(line)
        if kind == "group":
            jobs = GROUPS[request]() if request in GROUPS else {}
            print(json.dumps(list(jobs)), flush=True)
        else:
            action, count = jobs[request]
            gc.disable()
            print(json.dumps(1e9 * best_of_turn(action) / count), flush=True)
            gc.enable()


if __name__ == "__main__":
    serve()
