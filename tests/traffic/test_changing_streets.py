"""Traffic on streets that change while it drives, and on streets with layers."""

import copy
import pickle

import numpy as np
import pytest
from driving import BUS, CAR, assert_sound, middles_of_lanes, motion_of
from towns import line, untidy_town

import arcpath
from arcpath import Network, Traffic
from arcpath.traffic._native import conflict_tables


def grid(size, block=100, **keywords):
    far = (size - 1) * block
    roads = {f"street {k}": line((0, k * block), (far, k * block)) for k in range(size)}
    roads |= {f"avenue {k}": line((k * block, 0), (k * block, far)) for k in range(size)}
    return roads, Network.from_roads(roads, lane_width=3.5, **keywords)


def send_on(traffic, ids, rng):
    goals = middles_of_lanes(traffic.network)
    for id in ids:
        place = traffic.agent(id).place
        goal = goals[rng.integers(len(goals))]
        traffic.set_goal(id, goal if traffic.network.route(place, goal) else None)


def busy(network, count, seed=0, lights=False, **settings):
    traffic = Traffic(network, count, lateral=3, seed=seed, **CAR | settings)
    if lights:
        traffic.set_lights()
    send_on(traffic, traffic.ids, np.random.default_rng(seed))
    traffic.update(20)
    return traffic


def point_of(traffic, place):
    return traffic.network.paths[place[0]].point(place[1])


def goal_points(traffic):
    return np.array([point_of(traffic, traffic.agent(id).goal) for id in traffic.ids])


@pytest.mark.parametrize("lights", [False, True])
@pytest.mark.parametrize("how", ["same", "copied", "rebuilt"])
def test_the_same_streets_again_change_nothing(how, lights):
    roads, streets = grid(4)
    traffic = busy(streets, 80, lights=lights)
    twin = copy.deepcopy(traffic)
    if how == "copied":
        streets = pickle.loads(pickle.dumps(streets))
    traffic.network = Network.from_roads(roads, lane_width=3.5) if how == "rebuilt" else streets
    assert motion_of(traffic, 30, 0.25) == motion_of(twin, 30, 0.25)


@pytest.mark.parametrize("lights", [False, True])
@pytest.mark.parametrize("rebuild", [False, True])
def test_cars_away_from_a_new_road_notice_nothing(rebuild, lights):
    roads, streets = grid(7)
    traffic = busy(streets, 250, lights=lights)
    twin, alley = copy.deepcopy(traffic), {"alley": line((50, 0), (50, 100))}
    traffic.network = (
        Network.from_roads(roads | alley, lane_width=3.5) if rebuild else streets.with_roads(alley)
    )
    assert_sound(traffic)
    away = np.linalg.norm(twin.positions - (50, 50), axis=1)
    assert traffic.ids.tolist() == twin.ids.tolist()
    assert np.array_equal(traffic.positions[away > 90], twin.positions[away > 90])
    assert traffic.positions == pytest.approx(twin.positions, abs=7)
    assert goal_points(traffic) == pytest.approx(goal_points(twin), abs=1e-6)
    for _ in range(20):
        traffic.update(0.1), twin.update(0.1)
        assert_sound(traffic)
        assert np.array_equal(traffic.ground_speeds[away > 200], twin.ground_speeds[away > 200])


def test_a_car_its_goal_and_what_was_set_stay_when_blocks_are_renumbered():
    roads = {"road": line((0, 297), (1200, 297))}
    roads |= {str(x): line((x, 0), (x, 600)) for x in (600, 900)}
    streets = Network.from_roads(roads, lane_width=4)
    at = streets.nearest
    traffic = Traffic(streets, markers={"shop": at((800, 295))[:2]}, **CAR)
    car = traffic.agent(traffic.add(at((741, 295)), goal=at((1000, 295))))
    traffic.block([at((750, 299)).path, at((400, 299)).path])
    traffic.signal(at((1000, 295)).path, False)
    traffic.set_lights(streets.junctions[0])
    lit = {streets.paths[lane].point(1e9) for lane in traffic.lights}
    traffic.network = streets = streets.with_roads({"300": line((300, 0), (300, 600))})
    at = streets.nearest
    assert point_of(traffic, car.place) == pytest.approx((741, 295))
    assert point_of(traffic, car.goal) == pytest.approx((1000, 295))
    assert point_of(traffic, traffic.markers["shop"]) == pytest.approx((800, 295))
    assert traffic.blocked == {at((x, 299)).path for x in (750, 400, 200)}
    ends = sorted(streets.paths[lane].point(1e9) for lane in traffic.lights)
    assert np.array(ends) == pytest.approx(np.array(sorted(lit)))
    traffic.update(120)
    assert 880 < car.position[0] < 900 and not car.finished


@pytest.mark.parametrize("length", [0, 4.5])
def test_a_car_whose_road_is_gone_goes_to_the_nearest_free_lane_that_faces_its_way(length):
    _, streets = grid(4)
    streets = streets.with_roads({"alley": line((100, 130), (200, 130))})
    traffic = Traffic(streets, length=length)
    for y in 131.75, 128.25:
        traffic.add(streets.nearest((150, y)), goal=streets.nearest((300, 250)))
    goals = goal_points(traffic)
    traffic.network = streets.with_roads({"alley": None})
    assert traffic.positions == pytest.approx(np.array([(150, 101.75), (150, 98.25)]), abs=4)
    assert np.cos(traffic.headings) == pytest.approx([-1, 1])
    assert goal_points(traffic) == pytest.approx(goals)


def random_edit(streets, names, rng, centre):
    """Return streets with one of some roads added, moved or dropped."""
    name = str(rng.choice(["new 0", "new 1", "new 2", *names[:2]]))
    if name in names and rng.random() < 0.4:
        names.remove(name)
        return streets.with_roads({name: None})
    points = centre + np.cumsum(rng.normal(0, 70, (3, 2)), axis=0)
    names[:] = dict.fromkeys([*names, name])
    make = arcpath.polyline if rng.random() < 0.5 else arcpath.catmull_rom
    return streets.with_roads({name: make(points)}, lanes=int(rng.integers(1, 3)))


def neighbours_of(traffic):
    pairs = traffic._engine.neighbours.pairs
    return [(it.right, it.left, it.right_knots.tolist(), it.left_knots.tolist()) for it in pairs]


@pytest.mark.filterwarnings("ignore:no lanes were made")
@pytest.mark.parametrize("seed", range(8))
def test_traffic_stays_sound_through_edits_and_goes_on_as_its_pickle_does(seed):
    """A pickle's conflicts are detected afresh, so this checks those that were carried over."""
    rng = np.random.default_rng(seed)
    streets = untidy_town(seed) if seed % 2 else grid(4, 80, lanes=1 + seed // 4)[1]
    names = list(dict.fromkeys(name.split("/")[0] for name in streets.paths))
    centre = np.mean([path.point(0) for path in streets.paths.values()], axis=0)
    traffic = busy(streets, 40, seed, lights=seed % 3 == 0, overtake=True)
    traffic.add(None, **BUS)
    traffic.add(None, length=0)
    count = len(traffic)
    for _ in range(5):
        traffic.network = random_edit(traffic.network, names, rng, centre)
        assert_sound(traffic)
        twin = pickle.loads(pickle.dumps(traffic))
        assert conflict_tables(traffic._engine) == conflict_tables(twin._engine)
        assert neighbours_of(traffic) == neighbours_of(twin)
        for _ in range(6):
            assert motion_of(traffic, 1, 0.25) == motion_of(twin, 1, 0.25)
            assert_sound(traffic)
        send_on(traffic, traffic.ids[traffic.finished], rng)
    assert len(traffic) == count


@pytest.mark.parametrize("as_streets", [False, True])
def test_cars_on_a_flyover_do_not_slow_for_those_below(as_streets):
    roads = {"under": line((-200, 0), (200, 0)), "over": line((0, -200), (0, 200))}
    roads |= {"onward": line((0, 200), (100, 400))}
    make = Network.from_roads if as_streets else Network
    network = make(roads, layers={"over": 1}, **{"lane_width": 3.5} if as_streets else {})
    traffic = Traffic(network, **CAR)
    for start in (-150, -1), (1, -150):
        traffic.add(network.nearest(start), ground_speed=13.9)
    for _ in range(80):
        traffic.update(0.25)
        assert traffic.ground_speeds == pytest.approx(13.9)
    # Where two layers join end to end, a queue still keeps its gap round the corner.
    traffic.add(network.nearest((6, 208)), 0)
    traffic.update(20)
    assert_sound(traffic)
    assert traffic.ground_speeds[1] == 0


def test_traffic_in_a_tangle_of_connectors_is_sound_and_keeps_moving():
    """Eleven roads of two lanes each way through one point make hundreds of connectors."""
    ways = 150 * np.exp(1j * np.pi * np.arange(11) / 11)
    roads = {str(k): line((-z.real, -z.imag), (z.real, z.imag)) for k, z in enumerate(ways)}
    traffic = Traffic(Network.from_roads(roads, lanes=2, lane_width=3.5), 30, **CAR | BUS)
    entered = set()
    for _ in range(400):
        entered |= {id for id, event in traffic.update(0.5) if event.name.count("->")}
        assert_sound(traffic)
    assert len(entered) == 30 and not traffic.stuck.any()


@pytest.mark.parametrize("change", ["widened", "dragged"])
def test_a_change_to_a_busy_junction_does_not_lock_it(change):
    roads = {"main": line((0, 0), (300, 0)), "cross": line((150, -150), (150, 150))}
    roads["side"] = line((0, -150), (0, 150))
    streets = Network.from_roads(roads, lane_width=3.5, lanes={"cross": 2})
    changed = streets.with_roads({}, lanes={"main": 2})
    if change == "dragged":
        changed = streets.with_roads({"main": line((0, 1), (300, 1))})
    for seed in range(20, 60):
        traffic = Traffic(streets, 40, speed=13, length=4.5, braking=4.5, seed=seed)
        traffic.set_lights(green=8)
        traffic.update(30 + seed * 0.37)
        traffic.network = changed
        assert_sound(traffic)
        traffic.update(120)
        assert len(traffic) == 40 and not traffic.stuck.any()


@pytest.mark.parametrize("seconds", [3, 9, 14, 20])
def test_lights_keep_their_phase_when_their_junction_is_dragged(seconds):
    traffic = Traffic(grid(3)[1], **CAR)
    traffic.set_lights(green=8)
    traffic.update(seconds)
    twin = copy.deepcopy(traffic)
    traffic.network = traffic.network.with_roads({"street 1": line((0, 101), (200, 101))})
    for _ in range(30):
        assert traffic.lights == twin.lights
        traffic.update(1), twin.update(1)


def test_two_traffics_from_different_streets_can_change_to_the_same():
    """The second must not take over what the first found to have changed."""
    roads, streets = grid(4, 80)
    first, second = (busy(streets.with_roads({name: None}), 40, 0) for name in list(roads)[1:3])
    for traffic in first, second:
        traffic.network = streets
        twin = pickle.loads(pickle.dumps(traffic))
        assert motion_of(traffic, 5) == motion_of(twin, 5)
        assert_sound(traffic)


@pytest.mark.parametrize("seed", range(6))
def test_cars_at_the_far_junctions_of_a_lane_that_is_cut_neither_move_nor_brake_hard(seed):
    traffic = busy(grid(4, 120)[1], 220, seed, braking=5)
    before = traffic.positions
    traffic.network = traffic.network.with_roads({"new": line((180, -20), (180, 380))})
    is_far = np.abs(before[:, 0] - 180) > 45
    assert traffic.positions[is_far] == pytest.approx(before[is_far], abs=1e-6)
    for _ in range(20):
        speeds = traffic.ground_speeds
        traffic.update(0.05)
        assert_sound(traffic)
        is_moving = traffic.ground_speeds > 0  # The last bit of any stop is done in one step.
        assert (speeds - traffic.ground_speeds)[is_far & is_moving].max() < 1.001 * 5 * 0.05
