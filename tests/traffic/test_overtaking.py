"""Solid agents that change lane."""

import pickle
import warnings

import numpy as np
import pytest
from driving import BUS, CAR, assert_sound, motion_of
from player import Player, step_among
from towns import city, lane, motorway_ring, random_action, straight_lanes

import arcpath
from arcpath import Network, Traffic


def watch(traffic, seconds, dt=0.1):
    """Drive on soundly. Return the positions, headings and speeds of every frame."""
    frames = []
    for _ in range(round(seconds / dt)):
        traffic.update(dt)
        assert_sound(traffic)
        frames.append((traffic.positions, traffic.headings, traffic.ground_speeds))
    return map(np.array, zip(*frames, strict=True))


@pytest.mark.parametrize("scale", [1, 12])
def test_a_car_passes_a_slow_one_without_slowing_and_returns_to_the_kerb(scale):
    traffic = Traffic(straight_lanes(2, scale=scale), length=4.5 * scale, width=1.8 * scale)
    traffic.add(("0", 20 * scale), 30 * scale, ground_speed=30 * scale, overtake=True)
    traffic.add(("0", 200 * scale), 20 * scale, ground_speed=20 * scale)
    positions, headings, speeds = watch(traffic, 40, 1 / 30)
    (x, y), heading = positions[:, 0].T / scale, headings[:, 0]
    assert speeds / scale == pytest.approx(np.tile((30, 20), (len(speeds), 1)))
    assert (y.min(), y.max(), y[-1]) == pytest.approx((0, 3.5, 0))
    # A change of 3.5 in three seconds has a sideways speed under 2.2, and acceleration under 3.4.
    assert np.diff(x) == pytest.approx(1)
    assert np.abs(np.diff(y, 2)).max() * 30**2 < 3.4
    assert np.abs(np.diff(heading)).max() * 30 < 3.4 / 30
    assert heading[1:-1] == pytest.approx(np.arctan2(y[2:] - y[:-2], 2), abs=0.005)


def test_without_overtake_or_without_widths_nobody_changes_lane():
    narrow = Network({str(k): arcpath.polyline([(0, 3.5 * k), (900, 3.5 * k)]) for k in range(2)})
    for network, overtake in (straight_lanes(2), False), (narrow, True):
        traffic = Traffic(network, overtake=overtake, **CAR)
        traffic.add(("0", 20))
        traffic.add(("0", 100), 0)
        traffic.update(60)
        assert traffic.paths.tolist() == ["0", "0"]


@pytest.mark.parametrize("seed", range(3))
def test_fast_cars_on_a_busy_ring_keep_nine_tenths_of_their_speed(seed):
    network = motorway_ring(2000)
    wanted = np.where(np.random.default_rng(seed).permutation(30) < 10, 22.0, 33.0)
    traffic = Traffic(network, 30, speed=wanted, length=4.5, width=1.8, overtake=True, seed=seed)
    traffic.update(60)
    positions, _, speeds = watch(traffic, 120, 0.25)
    assert speeds[:, wanted == 33].mean() > 0.9 * 33
    assert np.linalg.norm(np.diff(positions, axis=0), axis=2).max() < 1.03 * 33 * 0.25
    assert (traffic.paths[wanted == 22] == "0").mean() > 0.7


@pytest.mark.parametrize("blocker", ["agent", "obstacle"])
@pytest.mark.parametrize("start", [20, 192])
def test_a_car_gets_round_something_parked_even_from_a_stand_right_behind_it(blocker, start):
    traffic = Traffic(straight_lanes(2), overtake=True, **CAR)
    car = traffic.agent(traffic.add(("0", start), goal=("0", 300)))
    if blocker == "agent":
        traffic.add(("0", 200), 0)
    for _ in range(450):
        assert not step_among(traffic, [(197, 50 * (blocker == "agent"))], 2, None, 0.1)
        assert_sound(traffic)
    assert car.finished


def test_a_queue_behind_a_parked_car_is_let_into_a_busy_lane():
    traffic = Traffic(straight_lanes(2, 600), **CAR)
    traffic.add(("0", 300), 0)
    queue = [traffic.add(("0", 290 - 8 * k), overtake=True, wait=30) for k in range(6)]
    for _ in range(720):
        traffic.add("1", ground_speed=13.9)
        traffic.update(0.25)
        assert_sound(traffic)
        traffic.remove(traffic.finished)
    assert not any(id in traffic for id in queue)


@pytest.mark.parametrize("goal", [("2", 60), ("2", 900), ("1", 31)])
def test_a_goal_in_another_lane_is_reached_only_by_one_that_overtakes(goal):
    traffic = Traffic(straight_lanes(3), **CAR)
    with pytest.raises(ValueError, match="cannot be reached"):
        traffic.add(("0", 20), goal=goal)
    car = traffic.agent(traffic.add(("0", 20), goal=goal, overtake=True))
    assert traffic.remaining == pytest.approx([goal[1] - 20], abs=0.01)
    with pytest.raises(ValueError, match="cannot be reached"):
        car.goal = "1", 10
    _, _, speeds = watch(traffic, 90)
    assert car.finished and car.place == pytest.approx(goal)
    assert -np.diff(speeds[:, 0]).min() <= 13.9 / 3 * 0.1 * 1.001


@pytest.mark.parametrize("size", [CAR, BUS])
def test_two_streams_that_must_swap_lanes_both_get_through(size):
    traffic, arrived = Traffic(straight_lanes(2, 120), overtake=True, **CAR | size), 0
    for _ in range(1200):
        traffic.add("0", goal="1")
        traffic.add("1", goal="0")
        traffic.update(0.25)
        assert_sound(traffic)
        arrived += traffic.finished.sum()
        traffic.remove(traffic.finished)
    assert arrived > 50


def test_cars_leave_lanes_that_end():
    paths = {"main": lane(0, 900, 7), "inner": lane(0, 300, 3.5), "outer": lane(0, 300, 0)}
    traffic, ended = Traffic(Network(paths, []), overtake=True, **CAR), []
    for frame in range(1200):
        for name in paths if frame % 30 == 0 else ():
            traffic.add(name, ground_speed=13.9)
        traffic.update(0.25)
        assert_sound(traffic)
        ended += traffic.paths[traffic.finished].tolist()
        traffic.remove(traffic.finished)
    assert set(ended) == {"main"} and len(ended) > 80


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("as_streets", [True, False])
def test_a_lone_car_keeps_to_the_kerb_on_either_side(side, as_streets):
    road = {"road": arcpath.polyline([(0, 0), (900, 0)])}
    network = Network.from_roads(road, lanes=2, lane_width=3.5, side=side)
    if not as_streets:
        network = Network(
            {name: path for name, path in network.paths.items() if "->" not in name}, []
        )
    traffic = Traffic(network, overtake=True, **CAR)
    traffic.add(network.nearest((100, 1.75 if side == "left" else -1.75)))
    traffic.update(20)
    assert traffic.positions[0, 1] == pytest.approx(5.25 if side == "left" else -5.25)


def test_a_car_that_is_resized_while_it_changes_lane_goes_on_smoothly():
    traffic = Traffic(straight_lanes(2), overtake=True, **CAR)
    traffic.add(("1", 20), ground_speed=13.9)
    before, _, _ = watch(traffic, 1.5)
    assert 0.5 < before[-1, 0, 1] < 3 and traffic.resize(0, 6)
    after, _, _ = watch(traffic, 3)
    across = np.r_[before[:, 0, 1], after[:, 0, 1]]
    assert np.abs(np.diff(across)).max() < 0.25 and across[-1] == pytest.approx(0)


def test_roaming_cars_keep_their_lane_through_a_junction_unless_another_opens():
    ends = {"one": (0, 200), "two": (200, 400), "three": (400, 600)}
    roads = {name: arcpath.polyline([(x, 0) for x in xs]) for name, xs in ends.items()}
    lanes = {"one": 2, "two": 2, "three": 3}
    traffic = Traffic(Network.from_roads(roads, lanes=lanes, lane_width=3.5), speed=10)
    for lane_name in ["one/0/forward", "one/0/forward2"] * 20:
        traffic.add(lane_name)
    start = traffic.positions[:, 1]
    traffic.update(30)
    assert traffic.positions[:, 1] == pytest.approx(start)
    traffic.update(20)
    assert len(set(traffic.paths)) == 3


def test_a_blocked_lane_is_not_entered():
    traffic = Traffic(straight_lanes(2), overtake=True, **CAR)
    traffic.add(("0", 20))
    traffic.add(("0", 100), 0)
    traffic.block("1")
    traffic.update(30)
    assert traffic.distances[0] < 100
    traffic.block("1", False)
    traffic.update(30)
    assert traffic.distances[0] > 100


@pytest.mark.parametrize(
    ("name", "start", "goal"),
    [
        ("Ex_Entry_Exit", "300/0/-2", "308/1/-2"),
        ("Ex_Entry_Exit", "292/0/-1", "313/0/-2"),
        ("soderleden", "2/0/-1", "0/0/-3"),
        ("e6mini-lht", "0/0/4", "0/0/2"),
        ("velodrome", "1/0/-1", "1/0/-3"),
    ],
)
def test_a_lane_of_a_real_map_that_no_link_leads_to_is_reached(data, name, start, goal):
    with warnings.catch_warnings(action="ignore"):
        network = arcpath.load(data / "xodr" / f"{name}.xodr").network
    assert network.route(start, goal) is None
    traffic = Traffic(network, overtake=True, **CAR)
    car = traffic.agent(traffic.add(start, goal=goal))
    watch(traffic, 180, 0.25)
    assert car.finished and car.place[0] == goal


def with_turn_pocket():
    """Return a road, and a lane that opens out of it to the left and then turns off."""
    points = [(100, 0), (110, 0.3), (125, 3.2), (135, 3.5), (150, 3.5), (165, 3.5), (175, 20)]
    points += [(175, 40), (175, 300)]
    pocket = arcpath.catmull_rom(points).with_channels(width=3.5)
    return Network({"road": lane(0, 400, 0), "pocket": pocket}, [])


def test_a_short_turning_lane_is_reached_at_speed_and_some_roamers_take_it():
    for goal, least, most in ("pocket", 30, 30), (None, 3, 20):
        traffic, ended = Traffic(with_turn_pocket(), overtake=True, **CAR), []
        for frame in range(1000):
            if frame % 24 == 0 and frame < 720:
                traffic.add("road", goal=goal, ground_speed=13.9)
            traffic.update(0.25)
            assert_sound(traffic)
            ended += traffic.paths[traffic.finished].tolist()
            traffic.remove(traffic.finished)
        assert len(ended) == 30 and least <= ended.count("pocket") <= most


@pytest.mark.parametrize("seed", range(4))
def test_overtaking_is_sound_among_players_and_random_calls_and_pickles(seed):
    rng = np.random.default_rng(seed)
    network = (city(3, 140, 2), motorway_ring(500))[seed % 2]
    sizes = np.array([(4.5, 1.8)] * 36 + [(11, 2.5)] * 4)
    settings = {"speed": rng.uniform(6, 22, 40), "length": sizes[:, 0], "width": sizes[:, 1]}
    traffic = Traffic(network, 40, overtake=True, seed=seed, **settings)
    players = [Player(network, rng) for _ in range(2)]
    for frame in range(900):
        positions, velocities = zip(*(player.update(0.1) for player in players), strict=True)
        assert not step_among(traffic, positions, [2, 0.4], velocities, 0.1)
        if frame % 15 == 0:
            random_action(traffic, rng)
            traffic.move(rng.choice(traffic.ids), by=rng.normal(0, 5), duration=0.5)
        assert_sound(traffic)
    assert motion_of(pickle.loads(pickle.dumps(traffic)), 9, 0.1) == motion_of(traffic, 9, 0.1)


def test_overtake_must_be_true_or_false():
    with pytest.raises(TypeError, match="overtake"):
        Traffic(straight_lanes(2), 2, overtake=[0.5, 1], **CAR)


@pytest.mark.parametrize("lorry_at", [180, 250, 400])
def test_a_car_slows_gently_for_a_lorry_that_its_leader_pulls_out_to_pass(lorry_at):
    traffic = Traffic(straight_lanes(2, 3000), length=4.5, braking=5, acceleration=2.5)
    traffic.add(("0", lorry_at), 20, length=14, width=2.5, ground_speed=20)
    traffic.add(("0", 50), 36, ground_speed=36, overtake=True)
    car = traffic.agent(traffic.add(("0", 20), 36, ground_speed=36))
    speeds = [(traffic.update(1 / 60), car.ground_speed)[1] for _ in range(2400)]
    assert -np.diff(speeds).min() * 60 <= 5.01 and speeds[-1] == pytest.approx(20, abs=0.5)


def test_a_flyover_does_not_part_the_lanes_beneath_it():
    roads = {"main": [(0, 0), (600, 0)], "flyover": [(130, -100), (130, 100)]}
    roads = {name: arcpath.polyline(points) for name, points in roads.items()}
    runs = []
    for names in ["main"], ["main", "flyover"]:
        chosen, layers = {name: roads[name] for name in names}, dict.fromkeys(names[1:], 1)
        streets = Network.from_roads(chosen, lane_width=3.5, lanes=2, layers=layers)
        traffic = Traffic(streets, **CAR)
        kerb = streets.nearest((300, -5.25), heading=0).path
        traffic.add((kerb, 160), 0)
        traffic.add((kerb, 20), ground_speed=10, overtake=True)
        runs.append([(traffic.update(0.5), traffic.positions[1].copy())[1] for _ in range(40)])
    assert runs[0][-1][0] > 180
    np.testing.assert_allclose(runs[1], runs[0], atol=1e-6)


@pytest.mark.filterwarnings("ignore:a body .* wide")
def test_a_car_makes_its_only_change_on_lanes_too_close_for_two_buses():
    """The branches of this fork share its queue to their ends, since buses on them would touch."""
    paths = {"in": lane(-200, 0, 0)}
    for name, y in ("left", 1.75), ("right", -1.75):
        paths[f"to {name}"] = arcpath.hermite([(0, 0), (30, y)], [(30, 0), (30, 0)])
        paths[name] = lane(30, 70, y)
    traffic = Traffic(Network(paths), overtake=True, **CAR)
    traffic.add(("in", 20), 0, length=12, width=3.6, overtake=False)
    car = traffic.agent(traffic.add(("right", 6), goal=("left", 39)))
    positions, _, _ = watch(traffic, 30)
    assert car.place == ("left", pytest.approx(39))
    assert np.abs(np.diff(positions[:, 1, 1])).max() < 0.3


def test_two_cars_that_must_swap_lanes_and_have_no_room_to_are_stuck():
    traffic = Traffic(straight_lanes(2, 9), **CAR)
    for own, other in "01", "10":
        traffic.add((own, 6), goal=(other, 9), overtake=True)
    traffic.update(20)
    assert traffic.stuck.tolist() == [True, True]
    traffic.remove(1)
    traffic.update(20)
    assert traffic.finished.tolist() == [True]
