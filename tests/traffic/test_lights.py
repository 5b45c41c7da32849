"""Signals with amber, and timed lights."""

import numpy as np
import pytest
from driving import CAR, assert_sound, connectors_of, crossroads, motion_of
from towns import city, line, street_roundabout

from arcpath import Network, Traffic

MAIN, SIDE = ["main/0/forward", "main/1/back"], ["side/0/forward", "side/1/back"]


def approach_a_signal(distance, dt, amber):
    """Turn a signal red ahead of a car. Return the hardest braking, and the path it ends on."""
    network = Network({"near": line((0, 0), (200, 0)), "far": line((200, 0), (400, 0))})
    traffic = Traffic(network, braking=4.5, **CAR)
    car, speeds = traffic.agent(traffic.add("near")), [13.9]
    traffic.update(6)
    traffic.update((200 - distance - car.distance) / 13.9)
    traffic.signal("far", False, amber=amber)
    for _ in range(round(6 / dt)):
        traffic.update(dt)
        speeds.append(car.ground_speed)
    return -np.diff(speeds).min() / dt, "far" if car.position[0] > 200 else "near"


@pytest.mark.parametrize("dt", [1 / 60, 0.25])
@pytest.mark.parametrize("distance", [3, 21, 22, 25, 60])
def test_at_amber_a_car_stops_only_if_it_can_do_so_gently(distance, dt):
    hardest, path = approach_a_signal(distance, dt, amber=True)
    assert hardest <= 4.5 * 1.001
    assert path == ("near" if distance > 13.9**2 / (2 * 4.5) else "far")


def test_without_amber_a_car_stops_however_close_it_is():
    hardest, path = approach_a_signal(3, 1 / 60, amber=False)
    assert hardest > 13.9**2 / (2 * 3) and path == "near"


def count_entries(traffic, braking, seconds, dt):
    """Return how many agents entered a junction, asserting that none met red or braked hard."""
    inside, entries = connectors_of(traffic.network), 0
    paths, speeds, lights = traffic.paths, traffic.ground_speeds, traffic.lights
    for _ in range(round(seconds / dt)):
        traffic.update(dt)
        before = paths, speeds, lights
        paths, speeds, lights = traffic.paths, traffic.ground_speeds, traffic.lights
        assert ((before[1] - speeds) / dt <= 1.001 * braking).all()
        for row in np.flatnonzero(paths != before[0]):
            if (lane := before[0][row]) in lights and lane not in inside:
                assert (before[2][lane], lights[lane]) != ("red", "red")
                entries += 1
    assert_sound(traffic)
    return entries


@pytest.mark.parametrize(
    ("dt", "amber", "scale", "origin"),
    [(1 / 60, 3, 1, 0), (0.1, 0, 1, 0), (0.25, 1, 16, 0), (0.5, 3, 1, 5e6), (1, 2, 1, 0)],
)
def test_nobody_enters_on_red_or_brakes_hard(dt, amber, scale, origin):
    rng = np.random.default_rng(amber)
    sizes = scale * np.array([(4.5, 1.8), (4.5, 1.8), (6, 2), (12, 2.5)] * 4)
    braking, speed = scale * rng.uniform(2, 7, 16), scale * rng.uniform(8, 25, 16)
    settings = {"length": sizes[:, 0], "width": sizes[:, 1], "braking": braking, "speed": speed}
    traffic = Traffic(crossroads(scale=scale, origin=origin), 16, **settings)
    traffic.update(10)
    traffic.set_lights(green=7, amber=amber)
    assert count_entries(traffic, braking, 60 if dt < 0.1 else 200, dt) > 8


def test_lights_that_are_retimed_and_taken_away_make_nobody_brake_hard():
    traffic = Traffic(city(3), 50, braking=4.5, **CAR)
    for green in 5, 9, None, 2, 20, None:
        traffic.set_lights(green=green)
        count_entries(traffic, 4.5, 11, 0.1)


def test_opposite_arms_go_together_on_time():
    traffic = Traffic(crossroads())
    assert traffic.lights == {}
    traffic.set_lights(green=10, amber=2)
    first, second = (MAIN, SIDE) if traffic.lights[MAIN[0]] == "green" else (SIDE, MAIN)
    traffic.update(0.5)
    for time in np.arange(0.5, 100):
        going, waiting = (first, second) if time % 24 < 12 else (second, first)
        colour = "green" if time % 12 < 10 else "amber"
        assert traffic.lights == dict.fromkeys(going, colour) | dict.fromkeys(waiting, "red")
        traffic.update(1)


def test_lights_go_up_and_come_down_junction_by_junction():
    traffic = Traffic(city(3))
    forks = [junction for junction in city(3).junctions if len(junction.ways_in) >= 3]
    traffic.set_lights()
    assert len(forks) == 5 and set(traffic.lights) == {lane for it in forks for lane in it.ways_in}
    traffic.update(20)
    others = {lane: it for lane, it in traffic.lights.items() if lane not in forks[0].ways_in}
    traffic.set_lights(forks[0], green=None)
    assert traffic.lights == others
    traffic.set_lights(forks[:1], green=5)
    assert traffic.lights.keys() - others.keys() == set(forks[0].ways_in)
    assert others.items() <= traffic.lights.items()
    traffic.set_lights(green=None)
    assert traffic.lights == {}


@pytest.mark.parametrize("length", [0, 4.5])
def test_an_agent_waits_at_red_until_the_lights_are_taken_away(length):
    traffic = Traffic(crossroads(), speed=13.9, length=length)
    traffic.set_lights(green=1000)
    lane = next(lane for lane, colour in traffic.lights.items() if colour == "red")
    agent = traffic.agent(traffic.add(lane))
    traffic.update(100)
    assert agent.place == (lane, pytest.approx(agent.path.length, abs=3))
    assert agent.ground_speed == 0 and not traffic.stuck.any()
    traffic.set_lights(green=None)
    traffic.update(3)
    assert agent.place[0] != lane


def test_lights_go_on_while_agents_come_and_go():
    traffic, rng = Traffic(crossroads(60), 16, braking=4.5, **CAR), np.random.default_rng(0)
    traffic.set_lights(green=4, amber=1)
    changes = 0
    for _ in range(100):
        before = traffic.lights
        traffic.remove(rng.choice(traffic.ids))
        traffic.add(None)
        count_entries(traffic, 4.5, 1, 0.25)
        changes += traffic.lights != before
    assert changes > 25


def test_lights_stay_at_their_junctions_on_a_new_network():
    traffic = Traffic(city(3), 30, **CAR)
    traffic.set_lights(green=6)
    traffic.update(10)
    before = traffic.lights
    traffic.network = city(3)
    assert traffic.lights == before
    traffic.network = city(3, 80.2)
    assert traffic.lights.keys() == before.keys()
    traffic.update(10)
    assert count_entries(traffic, 13.9 / 3, 40, 0.25) > 20
    traffic.network = line((0, 0), (900, 0))
    traffic.update(10)
    assert traffic.lights == {}


def test_lights_on_a_network_with_no_junctions_warn():
    with pytest.warns(UserWarning, match="no junctions"):
        Traffic(line((0, 0), (9, 0))).set_lights()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.set_lights(green=0), ValueError, "green must be greater than 0"),
        (lambda t: t.set_lights(green=np.nan), ValueError, "green"),
        (lambda t: t.set_lights(green="long"), TypeError, "green"),
        (lambda t: t.set_lights(amber=-1), ValueError, "amber must not be negative"),
        (lambda t: t.set_lights(amber=None), TypeError, "amber"),
        (lambda t: t.set_lights(12), TypeError, "must be from network.junctions, not int"),
        (lambda t: t.set_lights("main"), TypeError, "network.junctions, not str"),
        (lambda t: t.set_lights(city().junctions[5:]), ValueError, "not a junction of this"),
        (lambda t: t.signal(MAIN, False, amber="yes"), TypeError, "amber must be True or False"),
    ],
)
def test_bad_arguments_change_nothing(call, error, message):
    traffic = Traffic(crossroads())
    traffic.set_lights()
    traffic.update(20)
    before = traffic.lights
    with pytest.raises(error, match=message):
        call(traffic)
    assert traffic.lights == before


@pytest.mark.parametrize("wait", range(0, 26, 2))
def test_a_bus_that_is_sent_on_from_a_goal_on_the_stop_line_goes_at_the_next_green(wait):
    traffic = Traffic(street_roundabout(21, 3), speed=12, length=12, width=2.5, lateral=3)
    traffic.set_lights(green=10)
    bus = traffic.agent(traffic.add(("a0/0/forward", 20), goal="a0/0/forward", wait=wait))
    while not bus.finished:
        traffic.update(0.5)
    bus.goal = "a1/0/back", 30
    while traffic.lights["a0/0/forward"] == "red":
        assert bus.ground_speed == 0
        traffic.update(0.5)
    traffic.update(90)
    assert bus.finished


def test_a_lane_too_short_to_wait_on_stays_green_between_two_lit_junctions():
    roads = {"main": line((-150, 0), (150, 0))}
    roads |= {name: line((x, -150), (x, 150)) for name, x in (("west", -10), ("east", 10))}
    network = Network.from_roads(roads, lane_width=3.5)
    assert network.paths["main/1/forward"].length < 2 * 4.5
    traffic = Traffic(network, 40, braking=4.5, **CAR)

    def colours_of(lane):
        return {lights[lane] for _, _, lights in motion_of(traffic, 40)}

    traffic.set_lights()
    assert colours_of("main/1/forward") == {"green"}
    assert colours_of("main/0/forward") == {"green", "amber", "red"}
    assert count_entries(traffic, 4.5, 120, 0.25) > 30
    traffic.set_lights(min(network.junctions, key=lambda it: it.point), green=None)
    assert colours_of("main/1/forward") == {"green", "amber", "red"}
