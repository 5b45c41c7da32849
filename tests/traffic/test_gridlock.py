"""Agents with goals get there, and `stuck` marks only the rings that no driving can open."""

import warnings

import networkx
import numpy as np
import pytest
from driving import CAR, assert_sound, crossroads, middles_of_lanes, run_errands
from towns import circle, city, line, single_line, street_roundabout

import arcpath
from arcpath import Network, Traffic


@pytest.mark.parametrize(
    ("radius", "scale", "origin", "dt"),
    [(18, 1, 0, 1 / 60), (18, 1, 0, 1), (9, 1, 0, 0.1), (18, 16, 0, 0.1), (18, 1, 5e6, 0.1)],
)
def test_four_cars_go_straight_across_a_roundabout(radius, scale, origin, dt):
    ways = scale * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    roads = {f"a{k}": line(origin + 90 * way, origin + radius * way) for k, way in enumerate(ways)}
    roads["ring"] = circle(radius * scale, (origin, origin))
    network = Network.from_roads(roads, one_way=["ring"], lane_width=3.5 * scale)
    traffic = Traffic(network, **{name: scale * value for name, value in CAR.items()})
    for k in range(4):
        traffic.add((f"a{k}/0/forward", 20 * scale), goal=(f"a{(k + 2) % 4}/0/back", 40 * scale))
    for step in range(round(40 / dt)):
        traffic.update(dt)
        if step * dt % 1 < dt:
            assert_sound(traffic)
    assert traffic.finished.tolist() == [True] * 4


def test_a_busy_roundabout_flows():
    network = street_roundabout(18)
    goals = [place for place in middles_of_lanes(network) if place[0].endswith("back")]
    trips, longest_stand = run_errands(Traffic(network, 40, **CAR), goals, 400)
    assert trips > 80 and longest_stand < 90


def test_a_grid_with_goals_flows():
    trips, longest_stand = run_errands(Traffic(city(), 130, **CAR), middles_of_lanes(city()), 400)
    assert trips > 3 * 130 and longest_stand < 120


def test_short_roads_with_a_few_shops_flow():
    network = city(12, 45)
    lanes = middles_of_lanes(network)
    shops = [lanes[k] for k in np.random.default_rng(0).choice(len(lanes), 12, replace=False)]
    trips, longest_stand = run_errands(Traffic(network, 150, **CAR), shops, 300)
    assert trips > 2 * 150 and longest_stand < 200


def test_town03_with_goals_flows(data):
    with warnings.catch_warnings(action="ignore"):
        network = arcpath.load(data / "xodr" / "Town03.xodr").network
    graph = networkx.DiGraph([(source[0], target[0]) for source, target in network.links])
    connected = max(networkx.strongly_connected_components(graph), key=len)
    goals = [place for place in middles_of_lanes(network) if place[0] in connected]
    traffic = Traffic(network, **CAR)
    for _ in range(200):
        traffic.add(None, goal=goals[0])
    trips, longest_stand = run_errands(traffic, goals, 300)
    assert trips > 200 and longest_stand < 200


def test_a_goal_at_the_mouth_of_a_junction_whose_exit_is_shut():
    traffic = Traffic(crossroads(), **CAR)
    traffic.add(("main/1/forward", 6), speed=0)
    goal = "main/0/forward->main/1/forward", 0
    car = traffic.agent(traffic.add("main/0/forward", goal=goal))
    traffic.update(30)
    assert car.finished


@pytest.mark.parametrize("dt", [1 / 60, 1])
def test_trains_nose_to_nose_are_stuck_on_every_frame(dt):
    traffic = Traffic(single_line(), speed=20, length=60, width=3, single_track=True)
    east = traffic.add(("main", 150), goal=("main", 1200))
    west = traffic.add(("main", 300), goal=("main", 0))
    traffic.update(30)
    for _ in range(round(20 / dt)):
        traffic.update(dt)
        assert traffic.stuck.tolist() == [True, True]
    assert traffic.agent(east).distance < traffic.agent(west).distance
    assert traffic.reverse(west)
    assert not traffic.stuck.any()
    traffic.set_goal(west, ("main", 1200))
    traffic.set_goal(east, ("main", 1000))
    traffic.update(150)
    assert traffic.finished.all()


@pytest.mark.parametrize("dt", [1 / 30, 1])
def test_a_train_stops_short_of_its_own_carriages(dt):
    track = arcpath.polyline([(0, 0), (200, 0), (200, 40), (160, 40), (160, -200)], 20)
    traffic = Traffic(track, speed=13.9, length=160, width=3)
    train = traffic.agent(traffic.add(0))
    for _ in range(round(60 / dt)):
        traffic.update(dt)
    for _ in range(30):
        traffic.update(dt)
        assert traffic.stuck.tolist() == [True] and train.ground_speed == 0
    assert train.distance < track.length - 200 - 1.5  # The last 200 lie beyond the crossing.


def test_a_train_that_is_shorter_than_the_loop_gets_through():
    track = arcpath.polyline([(0, 0), (200, 0), (200, 40), (160, 40), (160, -200)], 20)
    traffic = Traffic(track, speed=13.9, length=100, width=3)
    traffic.add(0)
    traffic.update(90)
    assert traffic.finished.all()


@pytest.mark.parametrize("cause", ["parked", "waiting", "signal", "block"])
def test_agents_that_the_game_holds_are_not_stuck(cause):
    network = city(3, 50)
    traffic, goal = Traffic(network, **CAR), ("street 1/1/forward", 25)
    if cause in ("parked", "waiting"):
        own = {"speed": 0} if cause == "parked" else {"wait": 1e6}
        obstacle = traffic.add((goal[0], 12), **own)
    for _ in range(25):
        traffic.add(None, goal=goal)
    if cause == "signal":
        traffic.signal(goal[0], False)
    elif cause == "block":
        traffic.block(goal[0])
    for _ in range(150):
        traffic.remove(traffic.finished)
        traffic.update(1)
        assert not traffic.stuck.any()
    assert len(traffic) > 15 and not traffic.ground_speeds.any()
    if cause in ("parked", "waiting"):
        traffic.remove(obstacle)
    traffic.signal(goal[0], True)
    traffic.block(goal[0], False)
    for _ in range(200):
        traffic.update(1)
        traffic.remove(traffic.finished)
    assert len(traffic) == 0


def test_two_agents_that_must_each_pass_the_other_on_a_loop_get_out():
    """Idle paths cross the loop all the way round, so there is nowhere on it to wait."""
    spokes = np.exp(2j * np.pi * (np.arange(30) + 0.5) / 30)[:, None] * [17, 23]
    paths = {f"spoke {k}": line(*np.c_[it.real, it.imag]) for k, it in enumerate(spokes)}
    paths |= {
        "loop": circle(20),
        "east": line((20, 0), (20, 90)),
        "west": line((-20, 0), (-20, -90)),
    }
    traffic = Traffic(Network(paths), **CAR)
    traffic.add(("loop", 10 * np.pi), goal=("east", 80))
    traffic.add(("loop", 30 * np.pi), goal=("west", 80))
    for _ in range(120):
        traffic.update(1)
        assert_sound(traffic)
        assert not traffic.stuck.any()
    assert traffic.finished.tolist() == [True, True]
