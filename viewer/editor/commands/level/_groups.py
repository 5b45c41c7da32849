"""Commands that add and change vehicles, traffic, cameras and streets."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

import arcpath
from arcpath.formats.level._networks import has_streets
from arcpath.formats.level._schema import FOLLOWING_KEYS
from arcpath.streets._streets import _DEFAULT_LANE_WIDTH

from ....scene.base import _style as style
from ....scene.vehicles._populating import thin_last_group
from .._digits import significant
from .._jobs import Job
from .._tables import Address, Table, free_name, value_at, with_keys, with_value
from ._links import Place, path_of
from ._references import GROUPS, group_names
from ._snapshot import LevelSnapshot

_WIDTHS_PER_SECOND = 4
_MAX_TRAFFIC = 200


def _with_group(data: Table, kind: str, group: Table) -> Table:
    taken = sum(len(data.get(each, [])) for each in GROUPS)
    color = style.VEHICLES[taken % len(style.VEHICLES)]
    return data | {kind: [*data.get(kind, []), group | {"color": color}]}


def _default_speed(snapshot: LevelSnapshot, name: str) -> float:
    """Return a plausible driving speed for a path.

    A level has no unit, so the speed comes from the road's width or else from its bends.
    """
    if (found := snapshot.built_path(name)) is None or found.curve.length == 0:
        return 1.0
    curve = found.curve
    bend = np.percentile(np.abs(curve.curvature(np.linspace(0, curve.length, 200))), 90)
    speed = _WIDTHS_PER_SECOND * found.width or 1 / max(bend, 15 / curve.length)
    return float(significant(speed, 2))


def add_vehicles(snapshot: LevelSnapshot, path: str) -> Table:
    group = {"path": path, "count": 4, "speed": _default_speed(snapshot, path), "end": "loop"}
    return _with_group(snapshot.data, "vehicles", group)


def add_traffic(snapshot: LevelSnapshot) -> Table:
    """Add cars that are sized to the roads, and enough of them to meet at junctions."""
    roads = [
        it for k, it in snapshot.built.items() if it.curve.length and k not in snapshot.excluded
    ]
    if not roads:
        raise ValueError("draw a road for the traffic first")
    total = sum(each.curve.length for each in roads)
    lanes, default_width = 1.5, total / 100
    if has_streets(snapshot.data):
        lanes = float(np.median([*map(snapshot.lane_count, snapshot.built)]))
        default_width = lanes * _DEFAULT_LANE_WIDTH
    width = float(
        np.median([*filter(None, map(snapshot.width, snapshot.built))] or [default_width])
    )
    length = significant(1.2 * width / max(lanes, 1), 2)
    count = int(np.clip(lanes * total / (10 * length), 1, _MAX_TRAFFIC))
    group = {"count": count, "speed": significant(4 * length, 2), "length": length, "end": "loop"}
    group["lateral"] = significant(1.2 * length, 2)
    # If this is slow the guess stands, and the editor says so if that many do not fit.
    if (job := Job(partial(_count_that_fits, snapshot.data, group))).wait_briefly():
        group["count"] = job.result()
    return _with_group(snapshot.data, "traffic", group)


def _count_that_fits(data: Table, group: Table) -> int:
    level = arcpath.Level()
    with suppress(arcpath.LevelError):  # The editor shows what is wrong with a faulty level.
        level.update(_with_group(data, "traffic", group))
        thin_last_group(level)
        group = level.to_dict()["traffic"][-1]
    return int(group["count"])


def add_wave(snapshot: LevelSnapshot, start: Place, goal: Place) -> Table:
    """Add enemies that leave a start one after another, and pass through each other."""
    extent = float(np.linalg.norm(np.ptp(snapshot.boxes.reshape(-1, 3), axis=0)))
    size = significant(0.8 * snapshot.width(path_of(start)) or extent / 30, 2)
    group: Table = {"name": free_name("wave", group_names(snapshot.data)), "count": 10}
    group |= {"start": start, "goal": goal, "interval": 1, "speed": significant(2 * size, 2)}
    group |= {"end": "loop", "size": size, "properties": {"model": "tank"}}
    return _with_group(snapshot.data, "traffic", group)


def common_keys(data: Table) -> Table:
    """Return the keys of `[network]` that mean the same on streets as on plain paths."""
    return {
        key: it
        for key, it in data.get("network", {}).items()
        if key in (*FOLLOWING_KEYS, "exclude")
    }


def make_streets(snapshot: LevelSnapshot) -> Table:
    """Turn the roads into streets with traffic.

    The default vehicles that came with each road are removed, as they would drive through it.
    """
    came_with_road = {"path", "count", "speed", "end", "color"}
    kept = [group for group in snapshot.data.get("vehicles", []) if group.keys() - came_with_road]
    network = {"lanes": 1, **common_keys(snapshot.data)}
    data = with_keys(snapshot.data, (), network=network, vehicles=kept or None)
    return data if "traffic" in data else add_traffic(snapshot.changed_to(data))


def set_profiled(snapshot: LevelSnapshot, index: int, profiled: bool) -> Table:
    """Add or remove a group's speed profile, keeping the same top speed.

    With a profile, `speed` is a multiplier, so it has to be rewritten.
    """
    data, address = snapshot.data, ("vehicles", index)
    group = value_at(data, address)
    if not profiled:
        top = group.get("speed", 1) * group["profile"]["top_speed"]
        return with_keys(data, address, profile=None, speed=significant(top))
    top = abs(group.get("speed", 0)) or _default_speed(snapshot, group["path"])
    limits = {"lateral": top / 2, "acceleration": top / 4, "braking": top / 2}
    profile = {"top_speed": top} | {key: significant(limit, 2) for key, limit in limits.items()}
    return with_keys(
        data, address, profile=profile, speed=-1 if group.get("speed", 0) < 0 else None
    )


def followable(data: Table) -> dict[Address, Table]:
    """Return the groups that have a first member for a camera to follow."""
    groups = {(kind, k): group for kind in GROUPS for k, group in enumerate(data.get(kind, []))}
    return {item: group for item, group in groups.items() if group.get("count", 1) > 0}


def named_group(data: Table, item: Address) -> tuple[Table, str]:
    """Return the level and a group's name, giving it one if needed for a camera to target."""
    name = value_at(data, (*item, "name")) or free_name("cars", group_names(data))
    return with_value(data, (*item, "name"), name), name


def set_camera(snapshot: LevelSnapshot, name: str, kind: str, path: str | None) -> Table:
    """Set a camera to defaults for its kind: riding `path`, or chasing the vehicles on it."""
    data = snapshot.data
    if not snapshot.built:
        raise ValueError("draw a path for the camera first")
    if kind == "rail":
        path = path or next(iter(snapshot.built))
        camera = {
            "kind": kind,
            "path": path,
            "speed": _default_speed(snapshot, path),
            "end": "loop",
        }
        return with_value(data, ("cameras", name), camera)
    if not (groups := followable(data)):
        raise ValueError("a chase camera needs vehicles or traffic to follow")
    item = max(groups, key=lambda each: groups[each].get("path") == path)
    data, target = named_group(data, item)
    road = groups[item].get("path", next(iter(snapshot.built)))
    size = groups[item].get("length") or _default_speed(snapshot, road) / _WIDTHS_PER_SECOND
    camera = {"kind": kind, "target": target, "look_ahead": significant(2 * size, 2)}
    if snapshot.shape(road).dim == 3:
        camera |= {"behind": significant(2.5 * size, 2), "height": significant(1.3 * size, 2)}
    return with_value(data, ("cameras", name), camera)
