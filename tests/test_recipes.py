"""Each recipe is run by itself, as the manual prints it, and must do what its text says."""

import math
import pathlib
import re
import textwrap
from types import SimpleNamespace

import numpy as np
import pymunk
import pytest
import shapely
from pytest import approx
from scipy.spatial import KDTree

PAGE = (pathlib.Path(__file__).parent.parent / "docs" / "recipes.md").read_text("utf-8")
BLOCKS = dict(re.findall(r"^## (.*?)\n.*?^```python\n(.*?)^```", PAGE, re.S | re.M))


def cook(title, watch=None):
    """The block's names. If it ends in a loop, `frames` is what `watch` gave after each turn."""
    ending = textwrap.indent(f"frames.append(({watch}))", "    ") if watch else ""
    exec(BLOCKS[title] + ending, names := {"frames": []})
    return SimpleNamespace(**names)


def outline(path):
    return shapely.LineString(path.sample(4000))


def steps(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def colors_in_order(made):
    return [made.colors[marble] for marble in made.chain.ids[made.chain.distances.argsort()]]


def test_a_shot_joins_the_chain_and_leaves_no_gap():
    made = cook("A marble chain")
    assert np.diff(np.sort(made.chain.distances)) == approx([24] * 60)
    others = [color for color in colors_in_order(made) if color != "yellow"]
    assert others == ["red", "red", "green", "green", "blue", "blue"] * 10
    assert math.dist(made.chain.agent(60).position, made.shot) < 1.5 * 24
    assert not made.insert((0, 0), "white")


@pytest.mark.parametrize("row, nudge, place", [(0, -5, 0), (9, -5, 9), (9, 5, 10), (60, 5, 61)])
def test_a_shot_goes_in_on_the_side_that_it_struck(row, nudge, place):
    made = cook("A marble chain")
    struck = np.sort(made.chain.distances)[row]
    assert made.insert(made.groove.from_ribbon(struck + nudge, 20), "white")
    assert colors_in_order(made).index("white") == place


def test_the_train_stays_whole_and_the_next_goes_straight_on():
    made = cook("A train at a switch", "carriages")
    for carriages in made.frames:
        assert steps(carriages) == approx([24] * 3, abs=0.3)
    assert outline(made.branch).distance(shapely.Point(made.front[0])) < 0.01 < made.front[0, 1]
    assert (made.carriages[-1, 1], made.headings[-1]) == approx((0, 0))
    made.railway.remove(made.train)
    second = made.railway.add("main", speed=20, length=96)
    made.railway.update(60)
    assert made.railway.agent(second).place == ("main", approx(260))


def test_the_shell_meets_the_leader_on_the_long_road():
    made = cook("A tower that aims ahead")
    assert (made.target.id, made.target.place[0]) == (0, "long")
    assert math.dist(made.aim, made.target.position) > 40
    made.creeps.update(math.dist(made.tower, made.aim) / made.SHELL_SPEED)
    assert made.target.position == approx(made.aim, abs=0.5)

    reach = shapely.Point(made.tower).buffer(made.RANGE, 256)
    inside = sum(outline(road).intersection(reach).length for road in made.roads.paths.values())
    assert sum(stretch.length for stretch in made.covered) == approx(inside, abs=0.1)


def test_every_file_flies_the_one_swoop():
    made = cook("One swoop from many places")
    files = (made.ships.positions @ (1, 1j)).reshape(4, 6)
    shape = made.swoop.point(200 * (130 / 60 - 0.25 * np.arange(6))) @ (1, 1j)
    assert files[0] == approx(shape * np.exp(-0.3j))
    assert files[1] == approx(shape + 260)
    assert files[2:] == approx(800 - files[1::-1].conj())
    assert len(made.bullets) == 4 * 4  # the marker is 1.25 s in, so four of each file have fired


def test_the_walls_hold_a_ball_and_the_rays_find_them():
    made = cook("Walls and overtaking")
    position, heading = made.track.point(200), made.track.heading(200)
    walls = shapely.MultiLineString([(wall.a, wall.b) for wall in made.space.shapes])
    assert shapely.distance(shapely.points(made.track.sample(50)), walls) == approx(35, abs=0.6)
    for degrees, room in zip(range(-60, 61, 30), made.sense(position, heading), strict=True):
        end = pymunk.Vec2d(*position) + pymunk.Vec2d(room, 0).rotated(heading + np.radians(degrees))
        assert outline(made.track).distance(shapely.Point(end)) == approx(35, abs=0.01)
        assert made.space.segment_query_first(position, end, 0, pymunk.ShapeFilter()).alpha > 0.9

    ball = pymunk.Body(1, 1)
    ball.position, ball.velocity = position, (30, 200)
    made.space.add(ball, pymunk.Circle(ball, 8))
    for _ in range(120):
        made.space.step(1 / 60)
    assert made.track.nearest(ball.position).gap < 35 - 8


def test_the_fast_rival_passes_without_touching():
    made = cook("Walls and overtaking", "rivals.positions")
    assert made.rivals.distances[0] > made.rivals.distances[1]
    assert made.rivals.offsets.tolist() == [-16, 16]
    assert min(math.dist(*positions) for positions in made.frames) > 30


def test_the_camera_keeps_its_times():
    made = cook("A timed camera", "camera.position, camera.forward, fov")
    for seconds, point, lens in (3, 2, 0.5), (4, 2, 0.5), (5, 2, 0.5), (6.5, 3, 0.7), (9, 4, 1):
        position, forward, fov = made.frames[round(60 * seconds) - 1]
        assert (*position, fov) == approx((*made.points[point], lens), abs=1e-3)
        sight = np.subtract((0, 5, 0), position)
        assert forward == approx(sight / np.linalg.norm(sight))
    assert made.cues == approx({"speak": 3, "end": 9}, abs=0.02)


def test_the_posts_are_even_and_the_pipe_lies_on_the_other_side():
    made = cook("A fence and a pipe")
    feet = made.posts[:, 3, :3]
    assert steps(feet) == approx(3, abs=0.06)
    assert made.road.to_ribbon(feet)[:, 1:] == approx(np.tile((5, 0), (len(feet), 1)), abs=1e-3)
    middle = made.road.from_ribbon(np.linspace(0, made.road.length, 4000), -6, 0.8)
    assert KDTree(middle).query(made.pipe.vertices)[0] == approx(0.8, abs=0.01)
    lofts = made.road.to_ribbon(made.plank.vertices)[:, 2]
    assert (lofts.min(), lofts.max()) == approx((1.5, 2), abs=0.01)


@pytest.mark.parametrize("count", [1, 2, 19])
def test_the_unit_leaves_as_it_faces_and_keeps_to_its_cells(count):
    made = cook("A smooth way through a grid")
    cells = made.cells[:count]
    made.send(made.unit, cells)
    assert (*made.unit.position, made.unit.heading) == approx((0, 0.1, -math.pi / 2))
    floor = shapely.MultiPoint(cells).buffer(0.501, cap_style="square")
    assert floor.contains(outline(made.unit.path))
    made.unit.update(10)
    assert made.unit.position == approx(cells[-1])


def test_the_staircase_becomes_a_straight_diagonal():
    path = cook("A smooth way through a grid").unit.path
    stairs = np.linspace(path.project((2.5, 1)), path.project((3.5, 2)))
    assert path.heading(stairs) == approx(math.pi / 4, abs=1e-3)


def test_the_road_grows_without_a_jolt_and_stays_short():
    made = cook("A road with no end", "car.position, car.heading, car.path")
    positions, headings, roads = zip(*made.frames, strict=True)
    assert steps(positions) == approx(150 / 60, abs=0.01)
    assert abs(np.diff(headings)).max() < 0.1
    assert outline(roads[100]).distance(shapely.points(positions[100:200])).max() < 0.01
    road = roads[-1]
    for _ in range(200):
        road = made.grow(road, road.length - 550)
    assert (road.length < 800, len(road.beziers) <= 6) == (True, True)
