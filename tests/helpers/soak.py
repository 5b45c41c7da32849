"""Long seeded runs of traffic with goals, watched for locks, overlaps and jumps.

The tests run a few. `python tests/helpers/soak.py 1000` runs that many, half an hour each.
With `osm` instead of a number, it runs each shared OpenStreetMap extract for an hour, three times.
"""

import contextlib
import functools
import itertools
import multiprocessing
import pathlib
import re
import sys
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from towns import city, ring_railway, roundabout_mesh, single_line, street_roundabout, untidy_town

import arcpath
from arcpath import Traffic

DATA = pathlib.Path(__file__).resolve().parents[3] / "shared/data"
MAPS = sorted(DATA.glob("xodr/*.xodr"))
# Each is a length, a width, and its share of mixed traffic: cars, vans and buses.
SIZES = np.array([(4.5, 1.8, 0.7), (6.0, 2.0, 0.2), (12.0, 2.5, 0.1)])
KINDS = ["streets", "streets", "grid", "roundabout", "roundabouts", "railway", "map", "map"]
WIDEST_LANE = 4
MOST_AGENTS = 200
# These are in seconds.
LONG_STAND = 600
LOCKED_AFTER = 1800  # A run goes on for up to this much longer, until every agent has moved again.


class Result(NamedTuple):
    seed: int
    name: str
    agents: int
    trips: int
    detours: int
    longest_stand: float
    locked: int
    stuck: int
    overlaps: int
    jumps: int

    @property
    def has_long_stand(self):
        return self.longest_stand >= LONG_STAND

    @property
    def faults(self):
        return self.locked + self.stuck + self.overlaps + self.jumps + self.has_long_stand


@functools.cache
def network_of(kind, variant):
    if kind == "map":
        with warnings.catch_warnings(action="ignore"):
            return arcpath.load(MAPS[variant % len(MAPS)]).network
    if kind == "railway":
        return (single_line, ring_railway)[variant % 2](2 + variant % 5)
    if kind == "grid":
        return city(3 + variant % 2, (30, 45, 80)[variant % 3], 1 + (variant % 5 == 4))
    if kind == "roundabout":
        return street_roundabout(9 + 3 * (variant % 8), 3 + variant % 3)
    return (
        roundabout_mesh(12 + 4 * (variant % 4)) if kind == "roundabouts" else untidy_town(variant)
    )


@functools.cache
def capacity(network):
    """Return how many cars `count` can place, which is what 100% full means."""
    try:
        return len(Traffic(network, 20_000, length=4.5, width=1.8))
    except ValueError as error:
        return int(re.sub(r"\D", "", str(error).split("only")[1]))


def overtakes(seed):
    return seed % 3 == 2


def road_traffic(network, share, rng, seed):
    is_mixed = rng.random() < 0.6
    # A bus takes the room of two cars, and fits only in the longer lanes.
    count = int(np.clip(share * capacity(network) / (1.25 if is_mixed else 1), 1, MOST_AGENTS))
    kinds = rng.choice(3, count, p=SIZES[:, 2]) * is_mixed
    settings = {"speed": rng.uniform(10, 14, count), "lateral": 3, "seed": seed}
    settings["single_track"] = True  # Some maps have lanes that run both ways.
    settings["overtake"] = overtakes(seed)
    try:
        traffic = Traffic(network, count, length=SIZES[kinds, 0], width=SIZES[kinds, 1], **settings)
    except ValueError:  # No lane of this network is long enough for a bus.
        traffic = Traffic(network, count, length=4.5, width=1.8, **settings)
    if network.junctions and rng.random() < 0.25:
        with warnings.catch_warnings(action="ignore"):
            traffic.set_lights(green=rng.uniform(8, 20))
    return traffic


def road_goals(network, rng):
    """Return places anywhere, inside junctions too; in some runs, only a few popular ones."""
    names = rng.choice(list(network.paths), rng.choice([3, 12, 60]))
    shares = rng.choice([1, 0.5, rng.random()], len(names))
    return [
        (str(n), share * network.paths[n].length) for n, share in zip(names, shares, strict=True)
    ]


def send_on(traffic, id, goals, rng):
    """Give an agent a new goal. One that can reach none leaves, and returns False."""
    network, place = traffic.network, traffic.agent(id).place
    if network.two_way and place[0] == "main" and place[1] in (0, network.paths["main"].length):
        if not traffic.reverse(id):
            return True
        goals = [goal for goal in goals if goal != place]
    for k in rng.permutation(len(goals))[:8]:
        is_here = goals[k][0] == place[0] and abs(goals[k][1] - place[1]) < 1
        if not is_here and (route := network.route(place, goals[k])) and route.length > 1:
            try:
                traffic.set_goal(id, goals[k])
                return True
            except ValueError:  # A train faces the other way.
                continue
    if place[1] > 100:
        with contextlib.suppress(ValueError):  # On a circuit of its own, it does a lap.
            traffic.set_goal(id, (place[0], place[1] - 50))
            return True
    traffic.remove(id)
    return False


def start(seed):
    """Return the name, the traffic and the goals of a run, and its random numbers."""
    rng = np.random.default_rng(seed)
    kinds = [kind for kind in KINDS if kind != "map" or MAPS]
    kind, share = kinds[seed % len(kinds)], rng.uniform(0.1, 0.7)
    variant = int(rng.integers(40))
    network = network_of(kind, variant % len(MAPS) if kind == "map" else variant)
    name = f"{kind} {MAPS[variant % len(MAPS)].stem if kind == 'map' else variant}"
    if kind != "railway":
        return name, road_traffic(network, share, rng, seed), road_goals(network, rng), rng
    count = max(int(share * 2 * (len(network.paths) - 1)), 2)
    lengths = rng.choice([24, 60, 110], count)
    traffic = Traffic(network, speed=20, width=3, length=24, single_track=True, seed=seed)
    for length in lengths:
        traffic.add(None, length=length)
    main = network.paths["main"]
    ends = [0.3, 0.8] if main.closed else [0, 1]
    return name, traffic, [("main", end * main.length) for end in ends], rng


def start_on_map(file, seed):
    """Return the same for the streets of an OpenStreetMap extract, with its own lights."""
    with warnings.catch_warnings(action="ignore"):
        level = arcpath.load(file)
    rng, network = np.random.default_rng(seed), level.network
    lanes = {name: path.length for name, path in network.paths.items() if "->" not in name}
    traffic = Traffic(network, speed=12, length=4.5, lateral=3, overtake=seed % 3 == 2, seed=seed)
    for length, width, _ in rng.choice(
        SIZES, min(int(sum(lanes.values()) / 60), 600), p=SIZES[:, 2]
    ):
        traffic.add(None, rng.uniform(10, 14), length=length, width=width)
    lit = level.make_traffic().lights.keys()
    traffic.set_lights([it for it in network.junctions if lit & it.ways_in.keys()])
    goals = [
        (str(name), lanes[name] * rng.choice([0.5, 1])) for name in rng.choice(list(lanes), 60)
    ]
    return file.stem, traffic, goals, rng


def layers_of(traffic, last_layers):
    """Return the layer of each agent, or NaN for one on a connector between two layers.

    One whose tail has yet to leave a lane is on that lane's layer, which `last_layers` keeps by id.
    """
    layout, ids = traffic.network._layout, traffic.ids.tolist()
    are_entering = traffic.distances < traffic.lengths
    for id, name, is_entering in zip(ids, traffic.paths, are_entering, strict=True):
        low, high = layout.layers.get(layout.named_paths.numbers[name], (0, 0))
        if low == high or not is_entering or id not in last_layers:
            last_layers[id] = low if low == high else np.nan
    return np.array([last_layers[id] for id in ids])


def bodies_of(traffic, last_layers=None):
    """Return a row of (id, x, y, height, heading, length, width, layer) for each agent."""
    points, headings = traffic.positions, traffic.headings
    if traffic.network.dim == 2:
        points = np.c_[points, np.zeros(len(points))]
    elif next(iter(traffic.network.paths.values())).up[1]:
        forward = -traffic.matrices[:, 2]
        points, headings = points[:, [0, 2, 1]], np.arctan2(forward[:, 2], forward[:, 0])
    else:
        forward = -traffic.matrices[:, 2]
        headings = np.arctan2(forward[:, 1], forward[:, 0])
    layers = np.zeros(len(points))
    if traffic.network._layout.layers:
        layers = layers_of(traffic, {} if last_layers is None else last_layers)
    return np.column_stack([traffic.ids, points, headings, traffic.lengths, traffic.widths, layers])


def count_overlaps(frames):
    """Count the pairs of bodies that shapely finds to meet. A train is its middle carriage."""
    rows = np.concatenate(frames)
    times = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    half = np.c_[np.minimum(rows[:, 5], 8 * rows[:, 6]), rows[:, 6]] / 2
    reach = 2 * np.hypot(*half.max(axis=0, initial=0))
    tree = cKDTree(np.c_[rows[:, 1:3], 2 * reach * times], balanced_tree=False)
    one, other = tree.query_pairs(reach, output_type="ndarray").T
    axes = np.exp(1j * rows[:, 4])
    apart = (rows[other, 1] - rows[one, 1]) + 1j * (rows[other, 2] - rows[one, 2])
    # Only pairs that no side of the first body clearly separates are worth asking shapely about.
    local, turn = apart / axes[one], axes[other] / axes[one]
    cosine, sine = abs(turn.real), abs(turn.imag)
    near = abs(local.real) < half[one, 0] + cosine * half[other, 0] + sine * half[other, 1] + 0.1
    near &= abs(local.imag) < half[one, 1] + sine * half[other, 0] + cosine * half[other, 1] + 0.1
    near &= (abs(rows[one, 3] - rows[other, 3]) < 2) & ~(abs(rows[one, 7] - rows[other, 7]) > 0)

    def rectangles(k):
        offsets = half[k, :1] * [1, -1, -1, 1] + 1j * half[k, 1:] * [1, 1, -1, -1]
        corners = rows[k, 1:2] + 1j * rows[k, 2:3] + axes[k, None] * offsets
        return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))

    return int(shapely.intersects(rectangles(one[near]), rectangles(other[near])).sum())


def watch_motion(frames, dt, top_speed):
    """Return the longest time that any agent stood, and how often one moved too far in a frame."""
    rows = np.concatenate(frames)
    if not len(rows):  # Nobody could reach a goal.
        return 0.0, 0
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    same = np.diff(rows[:, 0]) == 0
    steps = np.linalg.norm(np.diff(rows[:, 1:4], axis=0), axis=1)
    moves = np.flatnonzero(np.r_[True, ~same | (steps > 0.1 * dt), True])
    longest = float(dt * (np.diff(moves).max() - 1))
    return longest, int((same & (steps > 1.02 * top_speed * dt)).sum())


def run(seed, seconds=1800, validate=False, file=None):
    name, traffic, goals, rng = start_on_map(file, seed) if file else start(seed)
    dt, top_speed = (0.5 if seed % 10 == 0 else 1.0), max(traffic.speeds.max(initial=0), 14)
    if overtakes(seed):  # The quickest change takes 1.5 s, and peaks at 1.5 times its mean speed.
        top_speed = np.hypot(top_speed, WIDEST_LANE)
    frames, last_layers, trips, stuck, absent = [], {}, 0, 0, 0
    count, arrived = len(traffic), traffic.ids.tolist()
    last_step, unmoved = int(seconds / dt), set()
    for step in range(last_step + int(LOCKED_AFTER / dt)):
        if step >= last_step:
            standing = set(traffic.ids[traffic.ground_speeds < 0.1].tolist())
            if not (unmoved := standing if step == last_step else unmoved & standing):
                break
        absent += sum(not send_on(traffic, id, goals, rng) for id in arrived)
        if absent and (id := traffic.add(None)) is not None:
            absent -= send_on(traffic, id, goals, rng)
        traffic.update(dt)
        arrived = traffic.ids[traffic.finished].tolist()
        trips += len(arrived) * (step < last_step)
        frames.append(bodies_of(traffic, last_layers))
        if step % 20 == 0:
            stuck += int(traffic.stuck.any())
        if validate:
            traffic._engine.validate()
    stand, jumps = watch_motion(frames, dt, top_speed)
    detours = traffic._engine.detour_count
    faults = len(unmoved), stuck, count_overlaps(frames), jumps
    return Result(seed, name, count, trips, detours, stand, *faults)


def run_on_map(file_and_seed):
    return run(file_and_seed[1], 3600, file=file_and_seed[0])


def report(job, cases):
    by_kind = defaultdict(list)
    with multiprocessing.Pool() as pool:
        for result in pool.imap_unordered(job, cases):
            by_kind[result.name.split()[0]].append(result)
            if result.faults:
                print(result, flush=True)
    print("| Network | Runs | Trips | Locks | Long stands | Longest stand | Detours a trip |")
    print("|---|---|---|---|---|---|---|")
    for kind, results in sorted(by_kind.items()):
        trips, locks = sum(r.trips for r in results), sum(r.locked + r.stuck > 0 for r in results)
        long_stands = sum(r.has_long_stand for r in results)
        stand, detours = max(r.longest_stand for r in results), sum(r.detours for r in results)
        print(f"| {kind} | {len(results)} | {trips:,} | {locks} | {long_stands} |", end=" ")
        print(f"{stand:.0f} s | {detours / max(trips, 1):.4f} |")


if __name__ == "__main__":
    if sys.argv[1:] == ["osm"]:
        report(run_on_map, list(itertools.product(sorted(DATA.glob("geo/*.osm")), range(3))))
    else:
        report(run, range(*map(int, sys.argv[1:])))
