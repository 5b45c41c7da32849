"""A level in motion. It needs no window, and drawing only reads it."""

from __future__ import annotations

import time
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

import arcpath
from arcpath import diagnostics

from . import _style as style
from ._style import Floats, in_space

STEP = 1 / 60
HISTORY_SECONDS = 8.0
_MOST_GHOSTS = 200
_MOST_BUSY_PATHS = 12
_LAP_SECONDS = 30.0


class Ghosts:
    """A fleet's first vehicles again, stepping the curve's parameter to lap in the same time."""

    def __init__(self, fleet: arcpath.Fleet, end: Any) -> None:
        path, count = fleet.path, min(len(fleet), _MOST_GHOSTS)
        duration = fleet.profile.duration if fleet.profile else path.length
        segments = len(path.beziers)
        self.parameters = arcpath.Fleet(
            arcpath.polyline([(0, 0), (segments, 0)]),
            count,
            speed=fleet.speeds[:count] * segments / (duration or 1),
            distance=path.parameter_at(fleet.distances[:count]),
            end=end or ("loop" if path.closed else "stop"),
        )
        self._placed = arcpath.Fleet(
            path, count, offset=fleet.offsets[:count], loft=fleet.lofts[:count]
        )

    def placed(self) -> arcpath.Fleet:
        self._placed.distances = self._placed.path.distance_at(self.parameters.distances)
        return self._placed

    def lead_speed(self) -> float:
        path, u = self._placed.path, float(self.parameters.distances[0])
        low, high = max(u - 1e-5, 0.0), min(u + 1e-5, self.parameters.path.length)
        rate = 0.0 if self.parameters.finished[0] else abs(float(self.parameters.speeds[0]))
        return rate * (path.distance_at(high) - path.distance_at(low)) / (high - low)


@dataclass
class Group:
    table: dict[str, Any]
    fleet: arcpath.Fleet
    ghosts: Ghosts
    color: style.Color
    size: float


class Stage:
    """The space that a level takes up."""

    def __init__(self, level: arcpath.Level, dim: int = 2) -> None:
        paths = list(level.paths.values())
        self.dim = max((path.dim for path in paths), default=dim)
        self.y_down = level.y_down
        solid = [path.up for path in paths if path.dim == 3] or [(0, 1, 0)]
        self.up = np.array(solid[0] if self.dim == 3 else (0, 0, 1), np.float64)
        corners = [in_space(np.array(path.bounds)) for path in paths]
        empty = np.array(
            [(-100, -60, 0), (100, 60, 0)] if self.dim == 2 else [(-80, 0, -80), (80, 0, 80)]
        )
        points = np.concatenate(corners or [empty])
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        self.centre = (self.low + self.high) / 2
        self.size = float(
            np.linalg.norm(self.high - self.low) or np.linalg.norm(empty[1] - empty[0])
        )
        # East, north and up, with north up the screen when seen from above.
        east = np.eye(3)[0 if abs(self.up[0]) < 0.9 else 1]
        east = east - self.up * (east @ self.up)
        east /= np.linalg.norm(east)
        self.axes = np.array([east, np.cross(self.up, east), self.up])
        self.floor = float((self.corners() @ self.up).min()) - 0.012 * self.size

    def corners(self) -> Floats:
        choices = np.array(np.meshgrid(*[(False, True)] * 3)).reshape(3, 8).T
        return np.array(np.where(choices, self.high, self.low))


def _default_traffic(level: arcpath.Level) -> list[dict[str, Any]]:
    """Something to watch on a file that declares no vehicles."""
    paths = {name: path for name, path in level.paths.items() if path.length > 0}
    names = sorted(paths, key=lambda name: -paths[name].length)[:_MOST_BUSY_PATHS]
    groups = []
    for name in names:
        path, longest = paths[name], paths[names[0]].length
        lanes = [0.0]
        if style.has_width(path):
            left, right = diagnostics.half_widths(path, np.linspace(0, path.length, 200))
            lanes = [float(left.min()) / 2, -float(right.min()) / 2]
        count = max(round((24 if len(names) == 1 else 10) * path.length / longest), 1)
        speed = longest / _LAP_SECONDS / (3 if style.has_width(path) else 1)
        groups.append({"path": name, "count": count, "speed": speed, "lanes": lanes, "end": "loop"})
    return groups


def _with_total(groups: list[dict[str, Any]], total: int) -> list[dict[str, Any]]:
    weights = np.array([group.get("count", 1) or 1 for group in groups])
    counts = np.diff(np.round(np.cumsum(weights) * total / weights.sum()), prepend=0).astype(int)
    return [
        group | {"count": int(n), "spacing": None} for group, n in zip(groups, counts, strict=True)
    ]


def populate(level: arcpath.Level, total: int | None) -> None:
    """Give a level vehicles if it has none, and make them `total` in all if that is given."""
    data = level.to_dict()
    groups = data.get("vehicles") or _default_traffic(level)
    if total is not None and groups:
        groups = _with_total(groups, total)
        gone = [group.get("name") for group in groups if group["count"] == 0 and "name" in group]
        data["cameras"] = {
            k: c for k, c in data.get("cameras", {}).items() if c.get("target") not in gone
        }
    if groups != data.get("vehicles", []):
        level.update(data | {"vehicles": groups})


class Simulation:
    def __init__(
        self, level: arcpath.Level, data: dict[str, Any] | None = None, dim: int = 2
    ) -> None:
        self.time, self.paused, self.time_scale, self.spent = 0.0, False, 1.0, 0.0
        self.history: deque[tuple[float, float, float]] = deque()
        """Time, and the speeds of one vehicle and of its ghost."""
        self.groups: list[Group] = []
        self._dim = dim
        self.replace(level, data)

    def replace(self, level: arcpath.Level, data: dict[str, Any] | None = None) -> None:
        """Switch to another version of the level. Vehicles carry on from where they were."""
        self.level, self.data = level, level.to_dict() if data is None else data
        self.paths, self.stage = dict(level.paths), Stage(level, self._dim)
        fleets, old = level.make_fleets(), self.groups
        self.groups = []
        for index, (table, fleet) in enumerate(
            zip(self.data.get("vehicles", []), fleets, strict=True)
        ):
            if index < len(old):
                _carry_on(fleet, table, old[index])
            paint = style.color(table.get("color", style.VEHICLES[index % len(style.VEHICLES)]))
            width = style.typical_width(fleet.path) / max(len(table.get("lanes", [])), 1.3)
            size = table.get("size", 1.1 * width if width > 0 else self.stage.size / 70)
            # A crowd shrinks toward the room that each vehicle has.
            room = fleet.path.length * max(len(table.get("lanes", [])), 1) / max(len(fleet), 1)
            size = float(np.clip(0.9 * room, size / 5, size))
            self.groups.append(Group(table, fleet, Ghosts(fleet, table.get("end")), paint, size))
        self.lead = next((group for group in self.groups if len(group.fleet)), None)
        # A steady vehicle shows the lurching of its ghost best.
        steady = (group for group in self.groups if len(group.fleet) and not group.fleet.profile)
        self._plotted = next(steady, self.lead)
        self.cameras = self._standard_cameras() | level.make_cameras(fleets)

    def _standard_cameras(self) -> dict[str, arcpath.RailCamera | arcpath.ChaseCamera]:
        if self.lead is None:
            return {}
        car, size = self.lead.fleet.agent(0), self.lead.size
        if self.stage.dim == 2:
            return {
                "chase": arcpath.ChaseCamera(car, look_ahead=3 * size),
                "cockpit": arcpath.ChaseCamera(car, look_ahead=5 * size, damping=0.1, rotate=True),
            }
        return {
            "chase": arcpath.ChaseCamera(
                car, behind=2.2 * size, height=1.3 * size, look_ahead=2 * size, damping=0.08
            ),
            "cockpit": arcpath.ChaseCamera(
                car, behind=-0.14 * size, height=0.44 * size, look_ahead=4 * size, damping=0
            ),
        }

    def advance(self, dt: float) -> None:
        start = time.perf_counter()
        self.time += dt
        for group in self.groups:
            group.fleet.update(dt)
            group.ghosts.parameters.update(dt)
        for camera in self.cameras.values():
            camera.update(dt)
        if self._plotted:
            fleet, ghosts = self._plotted.fleet, self._plotted.ghosts
            pace = fleet.profile.speed(fleet.distances[0]) if fleet.profile else 1
            speed = 0.0 if fleet.finished[0] else abs(fleet.speeds[0]) * pace
            self.history.append((self.time, speed, ghosts.lead_speed()))
        while self.history and self.history[0][0] < self.time - HISTORY_SECONDS:
            self.history.popleft()
        self.spent = time.perf_counter() - start

    def tick(self, real_seconds: float) -> None:
        if not self.paused:
            self.advance(min(real_seconds, 0.25) * self.time_scale)

    def run_until(self, moment: float) -> None:
        """Repeatable. Only the last seconds are stepped, for the cameras and the plot."""
        steps = int(min(moment - self.time, HISTORY_SECONDS) / STEP)
        self.advance(max(moment - self.time - steps * STEP, 0.0))
        for _ in range(steps):
            self.advance(STEP)


def _carry_on(fleet: arcpath.Fleet, table: dict[str, Any], old: Group) -> None:
    """Keep each vehicle's progress or, if the group has been changed, only its leader's."""
    if not (len(fleet) and len(old.fleet) and old.fleet.path.length):
        return
    reached = old.fleet.distances * (fleet.path.length / old.fleet.path.length)
    if fleet.path.closed:
        fleet.distances += reached[0] - fleet.distances[0]
    elif table == old.table:
        fleet.distances, fleet.speeds = reached, old.fleet.speeds
