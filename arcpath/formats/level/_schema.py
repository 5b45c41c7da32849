"""The keys of the level format, and the type of each. Ranges are the library's to check."""

from __future__ import annotations

import re
from typing import Any

from arcpath.formats._errors import LevelError
from arcpath.formats.level._plain import key_path
from arcpath.formats.level._validators import (
    Check,
    any_table,
    by_kind,
    finite,
    flag,
    integer,
    list_of,
    named,
    number,
    numbers,
    positive,
    record,
    text,
)

FORMAT = 1
MAX_PATHS = 100_000
MAX_VEHICLES = 1_000_000
MAX_UNIFORM_PIECES = 1_000_000

Table = dict[str, Any]


def _along(value: Any, place: str) -> None:
    """A constant, a value for each point, or a table from distance to value."""
    if not isinstance(value, dict):
        return numbers(value, place)
    for distance, each in value.items():
        if isinstance(each, dict) or not re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", distance):
            raise LevelError(f'the keys of {place} must be distances, in quotes: "12.5" = 1')
        numbers(each, key_path(place, distance))


def _marker(value: Any, place: str) -> None:
    pinned = record({"point": integer, "distance": finite}, "point")
    (pinned if isinstance(value, dict) else finite)(value, place)


def _color(value: Any, place: str) -> None:
    if not isinstance(value, str) or not re.fullmatch("#([0-9a-fA-F]{3}){1,2}", value):
        raise LevelError(f'{place} must be like "#ff8800", not {value!r}')


def _target(value: Any, place: str) -> None:
    (text if isinstance(value, str) else list_of(finite))(value, place)


_PATH: dict[str, Check] = {
    "kind": text,
    "closed": flag,
    "tolerance": number,
    "pieces": integer,
    "up": numbers,
    "frame": text,
    "roll": _along,
    "channels": named(_along),
    "markers": named(_marker),
    "properties": any_table,
}
_KINDS: dict[str, dict[str, Check]] = {
    "cardinal": {
        "tension": number,
        "end_tangents": numbers,
        "continuity": number,
        "bias": number,
    },
    "catmull_rom": {"alpha": number},
    "hermite": {"tangents": numbers},
    "bezier": {"degree": integer},
    "natural": {},
    "bspline": {},
    "polyline": {"corner_radius": number},
}
_paths = {
    kind: record({**_PATH, "points": numbers, **own}, "points", *own.keys() & {"tangents"})
    for kind, own in _KINDS.items()
} | {"from_svg": record({**_PATH, "d": text}, "d")}
_LIMITS = "top_speed", "lateral", "acceleration", "braking", "start_speed", "end_speed"
_CAMERA = {"kind": text, "target": _target, "look_ahead": finite, "damping": finite}
_RAIL = {"path": text, "speed": finite, "distance": finite, "end": text, "max_speed": finite}

check_path = by_kind(_paths)
_VEHICLES = {
    "path": text,
    "name": text,
    "count": integer,
    "speed": finite,
    "profile": record(dict.fromkeys(_LIMITS, finite), "top_speed"),
    "lanes": list_of(finite),
    "loft": finite,
    "distance": finite,
    "spacing": finite,
    "end": text,
    "face_travel": flag,
    "color": _color,
    "size": positive,
    "properties": any_table,
}
_BACKGROUND = {"image": text, "origin": list_of(finite, 2), "size": list_of(positive, 2)}
_CAMERAS = {
    "rail": record({**_CAMERA, **_RAIL}, "path"),
    "chase": record({**_CAMERA, "target": text, "behind": finite, "height": finite}, "target"),
}
_level = record(
    {
        "format": integer,
        "y_down": flag,
        "background": record({**_BACKGROUND, "opacity": finite}, "image"),
        "properties": any_table,
        "paths": any_table,
        "vehicles": list_of(record(_VEHICLES, "path")),
        "cameras": named(by_kind(_CAMERAS)),
    }
)


def check_level(data: Any) -> None:
    """Everything but the inside of each path, which check_path covers."""
    any_table(data, "a level")
    if "format" not in data:
        raise LevelError(f"format is missing; a level starts with `format = {FORMAT}`")
    integer(data["format"], "format")
    if data["format"] > FORMAT:
        raise LevelError(
            f"format is {data['format']}, but this arcpath reads up to {FORMAT}; upgrade arcpath"
        )
    if data["format"] < 1:
        raise LevelError(f"format cannot be {data['format']}; the first is 1")
    _level(data, "")
    paths = [path for path in data.get("paths", {}).values() if isinstance(path, dict)]
    pieces = [path["pieces"] for path in paths if isinstance(path.get("pieces"), int)]
    counts = [group.get("count", 1) for group in data.get("vehicles", [])]
    for what, total, limit in [
        ("paths", len(paths), MAX_PATHS),
        ("pieces", sum(map(abs, pieces)), MAX_UNIFORM_PIECES),
        ("vehicles", sum(map(abs, counts)), MAX_VEHICLES),
    ]:
        if total > limit:
            raise LevelError(f"it asks for {total:,} {what}; a level's limit is {limit:,}")
