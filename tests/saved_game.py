"""A game that holds every picklable public type, and what can be seen of it.

Run this file to freeze the installed release into `frozen/<version>/`.
"""

import functools
import json
import pathlib
import pickle
from collections.abc import Mapping

import numpy as np
import pyglet
from public_surface import describe_surface

import arcpath

FROZEN = pathlib.Path(__file__).parent / "frozen"
TRACK = [(0, 0), (300, 40), (380, 260), (90, 300)]
LOOP = [(0, 0, 0), (20, 0, 0), (32, 10, 1), (22, 22, 3), (12, 10, 5), (24, 0, 7), (45, 0, 7)]
STEP = 0.75


def paths():
    widths = {"width": [20, 30, 20, 10], "tint": {0: (1, 0, 0), 400: (0, 0, 1)}}
    loop = arcpath.catmull_rom(LOOP, frame="transport", roll={0: 0, 40: 1})
    return {
        "track": arcpath.catmull_rom(TRACK, closed=True, channels=widths),
        "corners": arcpath.polyline(TRACK, channels={"speed_limit": 70}),
        "uniform": arcpath.natural(TRACK, pieces=40),
        "loop": loop,
        "level loop": arcpath.catmull_rom(LOOP, frame="level"),
        "cut loop": loop.cut(10, 70).reversed(),
        "z up": arcpath.natural([(0, 0, 0), (50, 10, 2), (90, 60, 5)], up=(0, 0, 1)),
        "upright": arcpath.catmull_rom(LOOP, frame="upright").cut(30, 90),
        "fitted": arcpath.fit(TRACK, 1, channels={"zone": arcpath.steps({0: 1, 300: 2})}),
        "dot": arcpath.polyline([(3, 4)]),
    }


def movers(track, corners, loop):
    profile = arcpath.SpeedProfile(track, 90, lateral=40, acceleration=20, braking=30)
    markers = {"pit": 60, "flag": 130}
    things = {
        "profile": profile,
        "lapping": arcpath.Follower(track, 900, offset=4, markers=markers),
        "profiled": arcpath.Follower(track, profile=profile),
        "bouncing": arcpath.Follower(corners, 600, end="bounce", face_travel=True),
        "finished": arcpath.Follower(corners, 5000),
        "lofted": arcpath.Follower(loop, 12, offset=1, loft=2),
        "on a trip": arcpath.Follower(corners, markers=markers),
        "on its own easing": arcpath.Follower(track),
        "fleet": arcpath.Fleet(track, 6, speed=np.arange(6) * 70 - 90, offset=3, markers=markers),
        "profiled fleet": arcpath.Fleet(track, 2, profile=profile),
        "stopping fleet": arcpath.Fleet(corners, 3, speed=-200, face_travel=True),
    }
    things["on a trip"].trip(5, to=400, easing="smoother")
    things["on its own easing"].trip(4, easing=np.sqrt)
    things["fleet"].remove([1, 4])
    things["fleet"].add(35, distance=10)
    for thing in things.values():
        if thing is not profile:
            thing.update(1.5)
    things["agent"] = things["fleet"].agent(5)
    things["tracker"] = arcpath.Tracker(track, distance=0)
    for s in np.arange(0, 1.3 * track.length, 9):
        things["tracker"].update(track.from_ribbon(s, 2))
    return things


def on_networks(track):
    roads = {"high": [(-60, 0), (60, 0)], "cross": [(0, -60), (0, 60)]}
    town = arcpath.Network.from_roads({name: arcpath.polyline(p) for name, p in roads.items()})
    spur = arcpath.polyline([track.point(200), (600, 0)])
    fork = arcpath.Network({"track": track, "spur": spur}, two_way=["spur"])
    things = {
        "fork": fork,
        "route": fork.route(("track", 400), "spur"),
        "place": fork.nearest((500, 9)),
        "cars": arcpath.Traffic(town, 8, speed=10, length=4, seed=3),
        "wave": arcpath.Traffic(fork, speed=90, markers={"inn": ("spur", 40)}, stops={"inn": 1}),
    }
    for wait in range(3):
        things["wave"].add("track", goal="spur", wait=wait)
    things["cars"].remove(2)
    for traffic in things["cars"], things["wave"]:
        traffic.update(3)
    return things | {"car": things["cars"].agent(5)}


def in_mid_scene(track, loop):
    things = {
        "changing lane": arcpath.Follower(track, 40, transform=[[0, -1, 5], [1, 0, 0]]),
        "at a stop": arcpath.Follower(track, 40, markers={"stop": [50, 90]}, stops={"stop": 0.5}),
        "waiting fleet": arcpath.Fleet(track, 3, speed=30, wait=[0, 1, 2]),
        "rail camera": arcpath.RailCamera(loop, target=(20, 9, 30), damping=0.3, banked=True),
    }
    things["chase camera"] = arcpath.ChaseCamera(things["changing lane"], behind=5)
    things["changing lane"].change_lane(6, 4)
    things["waiting fleet"].change_lane(1, -3, 5)
    things["rail camera"].timeline({1: 10, 6: 80})
    for thing in things.values():
        thing.update(1.5)
    return things


def values(track):
    crowd = arcpath.Fleet(track, 2, speed=900, markers={"pit": 60})
    return {
        "event": arcpath.Event("marker", "pit"),
        "events": crowd.update(1.5),
        "frame": track.frame(50.0),
        "nearest": track.nearest((200, 90)),
        "mesh": arcpath.ribbon_mesh(arcpath.polyline([(0, 0), (10, 0)]), 2),
        "hit": track.raycast((200, 150), (1, 0)),
        "steps": arcpath.steps({0: 1, 30: 2}),
        "error": arcpath.LevelError("a fault"),
        "spawner": functools.partial(arcpath.Follower, track, 40),
        "names": {name: getattr(arcpath, name) for name in arcpath.__all__},
    }


def make_game():
    game = paths()
    game |= movers(game["track"], game["corners"], game["loop"]) | values(game["track"])
    game |= on_networks(game["track"]) | in_mid_scene(game["track"], game["loop"])
    game["level 2"] = arcpath.load(FROZEN / "format-2.toml")
    game["level 2"].folder = pathlib.Path("levels")
    level = game["level"] = arcpath.load(FROZEN / "format-1.toml")
    level.folder = pathlib.Path("levels")
    game["level's fleet"] = level.make_fleets()[0]
    return game


def _attributes(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def _look_at(thing):
    """Moves what can move by one more step, and gives what a program could then read."""
    if isinstance(thing, arcpath.Path):
        s = np.linspace(0, thing.length, 7)[:-1] + 0.01 * thing.length
        seen = _attributes(thing, "length closed up point_distances") | {"matrix": thing.matrix(s)}
        return seen | {name: thing.channel(name, s) for name in thing.channels}
    if isinstance(thing, arcpath.SpeedProfile):
        return {"duration": thing.duration, "speed": thing.speed([0, 200, 700])}
    if isinstance(thing, arcpath.Follower):
        seen = {"events": thing.update(STEP)}
        return seen | _attributes(thing, "distance speed position heading laps finished")
    if isinstance(thing, arcpath.Fleet):
        seen = {"events": list(thing.update(STEP)), "next id": thing.add(distance=1)}
        return seen | _attributes(thing, "ids speeds positions headings laps finished")
    if isinstance(thing, arcpath.FleetAgent):
        return _attributes(thing, "id distance position")
    if isinstance(thing, arcpath.FleetEvents):
        return _attributes(thing, "ids kinds names skipped") | {"pairs": list(thing)}
    if isinstance(thing, arcpath.Tracker):
        seen = {"road": thing.update(thing.path.from_ribbon(thing.distance + 5, 1))}
        return seen | _attributes(thing, "laps total_distance wrong_way on_road")
    if isinstance(thing, arcpath.Level):
        seen = {"data": repr(thing.to_dict()), "folder": thing.folder.as_posix()}
        return seen | {name: [p.length, thing.markers(name)] for name, p in thing.paths.items()}
    if isinstance(thing, (arcpath.RailCamera, arcpath.ChaseCamera)):
        thing.update(STEP)
        return _attributes(thing, "position forward view_matrix")
    if isinstance(thing, arcpath.Network):
        return {"paths": list(thing.paths), "links": thing.links, "two way": sorted(thing.two_way)}
    if isinstance(thing, arcpath.Route):
        return _attributes(thing, "length legs") | {"path": _look_at(thing.path)}
    if isinstance(thing, arcpath.Traffic):
        seen = {"events": list(thing.update(STEP))}
        return seen | _attributes(thing, "ids paths distances ground_speeds waits positions")
    if isinstance(thing, arcpath.TrafficAgent):
        return _attributes(thing, "id place position")
    if isinstance(thing, Mapping) and not isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, functools.partial):
        return _look_at(thing())
    if isinstance(thing, dict):
        return {name: member is getattr(arcpath, name) for name, member in thing.items()}
    return [type(thing).__name__, str(thing) if isinstance(thing, Exception) else thing]


def look_at(game):
    seen = {name: _look_at(thing) for name, thing in game.items()}
    return json.loads(json.dumps(seen, default=lambda value: value.tolist()))


def freeze():
    pyglet.options.shadow_window = False  # the adapter is imported, and there may be no display
    folder = FROZEN / arcpath.__version__
    folder.mkdir()
    game = make_game()
    (folder / "game.pickle").write_bytes(pickle.dumps(game))
    for name, data in ("expected", look_at(game)), ("surface", describe_surface()):
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    freeze()
