"""Times Traffic against libsumo and against Fleet, and its cost per car as a city grows.

`python -m benchmarks.traffic hour` runs a half-full city for a simulated hour instead.
"""

from __future__ import annotations

import importlib.util
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np

import arcpath
from arcpath import Fleet, Network, Traffic
from benchmarks.networks import BLOCK, city_parts
from benchmarks.timing import best_times, duration, table

CARS, DT, STEPS = 2_000, 0.1, 20
# These are the values of SUMO's default car.
CAR = {"speed": 13.9, "length": 5.0, "width": 1.8, "acceleration": 2.6, "braking": 4.5}


def _frames(movers: Fleet | Traffic, dt: float) -> Callable[[], None]:
    def run() -> None:
        for _ in range(STEPS):
            movers.update(dt)
            _ = movers.positions

    return run


def _warm_cars(network: Network, count: int) -> Traffic:
    traffic = Traffic(network, count, **CAR)
    traffic.update(30)
    return traffic


def _start_sumo(folder: str) -> Callable[[], None]:
    """Return a job for SUMO on the same city, with as many cars on random walks, 30 s in.

    The job is SUMO's bare step. Reading its positions would add a Python call for each car.
    """
    import libsumo
    import sumo
    import sumolib

    file, quiet = os.path.join(folder, "city.net.xml"), ["--xml-validation", "never", "-W"]
    grid = ["--grid", "--grid.number", "20", "--grid.length", str(BLOCK), "--no-turnarounds"]
    maker = os.path.join(sumo.SUMO_HOME, "bin", "netgenerate")
    subprocess.run([maker, *grid, "-o", file, *quiet], check=True, capture_output=True)
    options = ["--step-length", str(DT), "--no-step-log", "--time-to-teleport", "-1"]
    libsumo.start(["sumo", "-n", file, *options, *quiet, "--xml-validation.net", "never"])
    edges, chance = sumolib.net.readNet(file).getEdges(), random.Random(1)
    for car in range(CARS):
        walk = [edges[car % len(edges)]]
        while len(walk) < 40:
            walk.append(chance.choice(sorted(walk[-1].getOutgoing(), key=lambda e: e.getID())))
        libsumo.route.add(str(car), [edge.getID() for edge in walk])
        libsumo.vehicle.add(str(car), str(car), departPos=str(10 + 35 * (car // len(edges))))
    libsumo.simulationStep(30)

    def run() -> None:
        for _ in range(STEPS):
            libsumo.simulationStep()

    return run


def _against_sumo(network: Network) -> str:
    actions = {"arcpath": _frames(_warm_cars(network, CARS), DT)}
    with tempfile.TemporaryDirectory() as folder:
        if importlib.util.find_spec("libsumo"):
            actions["libsumo's bare step, which models much more"] = _start_sumo(folder)
        times = best_times(actions, rounds=2)
    rows = [
        [name, f"{CARS * STEPS / seconds:,.0f}", f"{seconds / times['arcpath']:.0f}x"]
        for name, seconds in times.items()
    ]
    return table(["", "Car-steps a second", "Time"], rows)


def _growth_row(size: int, count: int) -> list[str]:
    network = Network(*city_parts(size))
    start = time.process_time()
    traffic = Traffic(network, count, **CAR)
    making = time.process_time() - start
    traffic.update(20)
    seconds = best_times({"": _frames(traffic, DT)}, rounds=1 + 20_000 // count)[""]
    each = duration(1e9 * seconds / STEPS / count)
    return [f"{count:,}", f"{size} by {size}", duration(1e9 * making), each]


def _ghost_row(network: Network, count: int) -> list[str]:
    """Time ghosts against a Fleet whose path is a route across the same city."""
    route = network.route("0,0 to 1,0", "18,19 to 19,19")
    assert route is not None
    fleet = arcpath.Fleet(route.path, count, speed=CAR["speed"], end="loop")
    ghosts = Traffic(network, count, speed=CAR["speed"])
    times = best_times({"own": _frames(ghosts, 1 / 60), "fleet": _frames(fleet, 1 / 60)}, rounds=5)
    each = [duration(1e9 * seconds / STEPS / count) for seconds in times.values()]
    return [f"{count:,}", *each, f"{times['own'] / times['fleet']:.1f}x"]


def report(largest: tuple[int, int] = (71, 100_000)) -> str:
    network = Network(*city_parts(20))
    sizes = [(8, 1_000), (23, 10_000), largest]
    return "\n\n".join(
        [
            f"{CARS:,} solid cars on the 20 by 20 city at dt {DT}, with our positions read:",
            _against_sumo(network),
            "With about five cars to a lane:",
            table(["Cars", "City", "To make", "A car-step"], [_growth_row(*s) for s in sizes]),
            "Ghosts on the 20 by 20 city, and a Fleet; an update and the positions at 60 Hz:",
            table(
                ["Agents", "Ghost", "Fleet's agent", "Ratio"],
                [_ghost_row(network, count) for count in (1_000, 10_000, 100_000)],
            ),
        ]
    )


def hour() -> str:
    """Simulate an hour at dt 0.1, with half as many roaming cars as could stand in the lanes."""
    network = Network(*city_parts(20))
    lanes = [path.length for name, path in network.paths.items() if name.count(" to ") == 1]
    traffic = Traffic(network, int(sum(lanes) / (CAR["length"] + 2.25) / 2), **CAR)
    standing, longest, rows = np.zeros(len(traffic)), 0.0, []
    for minute in range(10, 61, 10):
        mean = 0.0
        for _ in range(6000):
            traffic.update(DT)
            speeds = traffic.ground_speeds
            standing = np.where(speeds < 0.1, standing + DT, 0.0)
            longest, mean = max(longest, standing.max()), mean + speeds.mean() / 6000
        rows.append([minute, f"{mean:.2f}", f"{longest:.0f} s", int(traffic.stuck.sum())])
    heading = ["Minute", "Mean speed", "Longest stand so far", "Stuck"]
    return f"{len(traffic):,} cars:\n\n{table(heading, rows)}"


if __name__ == "__main__":
    print(hour() if sys.argv[1:] == ["hour"] else report())
