"""The keys of the level format, and the type of each. Ranges are the library's to check."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from arcpath.formats._errors import LevelError, suggestion

FORMAT = 1
MAX_PATHS = 100_000
MAX_VEHICLES = 1_000_000
MAX_UNIFORM_PIECES = 1_000_000
MAX_NESTING = 64

Table = dict[str, Any]
Check = Callable[[Any, str], None]


def key_path(place: str, key: str) -> str:
    key = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else repr(key)
    return f"{place}.{key}" if place else key


def _is_float_rows(rows: list[Any]) -> bool:
    """The bulk of any level, which is worth a way round the general case."""
    return {*map(type, rows)} == {list} and {*map(type, chain.from_iterable(rows))} == {float}


def plain(value: Any, place: str = "", depth: int = 0) -> Any:
    """A deep copy made only of what TOML can hold. Keys whose value is None are left out."""
    if type(value) in (float, bool) or isinstance(value, (datetime.date, datetime.time)):
        return value
    if type(value) is list and _is_float_rows(value):
        return [row.copy() for row in value]
    if isinstance(value, str):
        if re.search("[\ud800-\udfff]", value):
            raise LevelError(f"{place} is not valid Unicode text")
        return str.__str__(value)
    if isinstance(value, int):
        if not -(2**63) <= value < 2**63:
            raise LevelError(f"{place} is too large for an integer")
        return int(value)
    if depth > MAX_NESTING:
        raise LevelError(f"{place[:80]} is nested more than {MAX_NESTING} deep")
    if isinstance(value, (np.ndarray, np.generic)):
        floats = value.dtype.kind == "f"
        return value.astype(float).tolist() if floats else plain(value.tolist(), place, depth + 1)
    if isinstance(value, Mapping):
        keys = [plain(key, place) for key in value]
        keys = [repr(key) if type(key) in (int, float) else key for key in keys]
        if not all(isinstance(key, str) for key in keys):
            raise LevelError(f"the keys of {place} must be text")
        pairs = zip(keys, value.values(), strict=True)
        return {k: plain(v, key_path(place, k), depth + 1) for k, v in pairs if v is not None}
    if hasattr(value, "__len__") and hasattr(value, "__getitem__") and not isinstance(value, bytes):
        return [
            item if type(item) is float else plain(item, f"{place}[{index}]", depth + 1)
            for index, item in enumerate(value)
        ]
    raise LevelError(f"{place} cannot be stored in a level: it is of type {type(value).__name__}")


def _of_type(wanted: str, *types: type) -> Check:
    def check(value: Any, place: str) -> None:
        if type(value) not in types:
            raise LevelError(f"{place} must be {wanted}, not {repr(value)[:60]}")

    return check


_number, _integer = _of_type("a number", int, float), _of_type("a whole number", int)
_flag, _text = _of_type("true or false", bool), _of_type("text", str)
_any_table, _any_list = _of_type("a table", dict), _of_type("a list", list)


def _finite(value: Any, place: str) -> None:
    _number(value, place)
    if not abs(value) <= 1e30:
        raise LevelError(f"{place} must be finite and at most 1e30, not {value}")


def _positive(value: Any, place: str) -> None:
    _finite(value, place)
    if value <= 0:
        raise LevelError(f"{place} must be greater than 0, not {value}")


def _list_of(item: Check, length: int | None = None) -> Check:
    def check(value: Any, place: str) -> None:
        _any_list(value, place)
        if length is not None and len(value) != length:
            raise LevelError(f"{place} must hold {length} numbers, not {len(value)}")
        for index, each in enumerate(value):
            item(each, f"{place}[{index}]")

    return check


def _numbers(value: Any, place: str) -> None:
    """A number, or lists of them to any depth."""
    if type(value) is not list:
        return _number(value, place)
    for index, item in enumerate(() if _is_float_rows(value) else value):
        if type(item) is not float:
            _numbers(item, f"{place}[{index}]")


def _named(item: Check) -> Check:
    def check(value: Any, place: str) -> None:
        _any_table(value, place)
        for name, each in value.items():
            item(each, key_path(place, name))

    return check


def _record(fields: Mapping[str, Check], *required: str) -> Check:
    def check(value: Any, place: str) -> None:
        _any_table(value, place)
        for key, each in value.items():
            if key not in fields:
                raise LevelError(
                    f"{key_path(place, key)} is not a key here{suggestion(key, fields)}"
                )
            fields[key](each, key_path(place, key))
        for key in required:
            if key not in value:
                raise LevelError(f"{key_path(place, key)} is missing")

    return check


def _by_kind(records: Mapping[str, Check]) -> Check:
    def check(value: Any, place: str) -> None:
        _any_table(value, place)
        kind = value.get("kind")
        if kind is None:
            raise LevelError(f"{place}.kind is missing; choose from {', '.join(records)}")
        if not isinstance(kind, str) or kind not in records:
            raise LevelError(f"{place}.kind cannot be {kind!r}{suggestion(str(kind), records)}")
        records[kind](value, place)

    return check


def _along(value: Any, place: str) -> None:
    """A constant, a value for each point, or a table from distance to value."""
    if not isinstance(value, dict):
        return _numbers(value, place)
    for distance, each in value.items():
        if isinstance(each, dict) or not re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", distance):
            raise LevelError(f'the keys of {place} must be distances, in quotes: "12.5" = 1')
        _numbers(each, key_path(place, distance))


def _marker(value: Any, place: str) -> None:
    pinned = _record({"point": _integer, "distance": _finite}, "point")
    (pinned if isinstance(value, dict) else _finite)(value, place)


def _color(value: Any, place: str) -> None:
    if not isinstance(value, str) or not re.fullmatch("#([0-9a-fA-F]{3}){1,2}", value):
        raise LevelError(f'{place} must be like "#ff8800", not {value!r}')


def _target(value: Any, place: str) -> None:
    (_text if isinstance(value, str) else _list_of(_finite))(value, place)


_PATH: dict[str, Check] = {
    "kind": _text,
    "closed": _flag,
    "tolerance": _number,
    "pieces": _integer,
    "up": _numbers,
    "frame": _text,
    "roll": _along,
    "channels": _named(_along),
    "markers": _named(_marker),
    "properties": _any_table,
}
_KINDS: dict[str, dict[str, Check]] = {
    "cardinal": {
        "tension": _number,
        "end_tangents": _numbers,
        "continuity": _number,
        "bias": _number,
    },
    "catmull_rom": {"alpha": _number},
    "hermite": {"tangents": _numbers},
    "bezier": {"degree": _integer},
    "natural": {},
    "bspline": {},
    "polyline": {"corner_radius": _number},
}
_paths = {
    kind: _record({**_PATH, "points": _numbers, **own}, "points", *own.keys() & {"tangents"})
    for kind, own in _KINDS.items()
} | {"from_svg": _record({**_PATH, "d": _text}, "d")}
_LIMITS = "top_speed", "lateral", "acceleration", "braking", "start_speed", "end_speed"
_CAMERA = {"kind": _text, "target": _target, "look_ahead": _finite, "damping": _finite}
_RAIL = {"path": _text, "speed": _finite, "distance": _finite, "end": _text, "max_speed": _finite}

check_path = _by_kind(_paths)
_VEHICLES = {
    "path": _text,
    "name": _text,
    "count": _integer,
    "speed": _finite,
    "profile": _record(dict.fromkeys(_LIMITS, _finite), "top_speed"),
    "lanes": _list_of(_finite),
    "loft": _finite,
    "distance": _finite,
    "spacing": _finite,
    "end": _text,
    "face_travel": _flag,
    "color": _color,
    "size": _positive,
    "properties": _any_table,
}
_BACKGROUND = {"image": _text, "origin": _list_of(_finite, 2), "size": _list_of(_positive, 2)}
_CAMERAS = {
    "rail": _record({**_CAMERA, **_RAIL}, "path"),
    "chase": _record({**_CAMERA, "target": _text, "behind": _finite, "height": _finite}, "target"),
}
_level = _record(
    {
        "format": _integer,
        "y_down": _flag,
        "background": _record({**_BACKGROUND, "opacity": _finite}, "image"),
        "properties": _any_table,
        "paths": _any_table,
        "vehicles": _list_of(_record(_VEHICLES, "path")),
        "cameras": _named(_by_kind(_CAMERAS)),
    }
)


def check_level(data: Any) -> None:
    """Everything but the inside of each path, which check_path covers."""
    _any_table(data, "a level")
    if "format" not in data:
        raise LevelError(f"format is missing; a level starts with `format = {FORMAT}`")
    _integer(data["format"], "format")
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
