"""What each column of a table holds, going by its heading."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from arcpath.formats.csv._cells import from_text

_UNIT = re.compile(
    r"(?:[\s_/]+|\s*[(\[]\s*)"
    r"(?:in )?(m|mm|cm|km|ft|px|meters?|metres?|pixels?|rad|radians?|deg|degrees?|°)\s*[)\]]?$"
)
_PLACE = "pos|position|coord|coordinate|location|center|centre"
_ROLES = {
    "x": f"({_PLACE}|p)?x({_PLACE})?|east(ing)?",
    "y": f"({_PLACE}|p)?y({_PLACE})?|north(ing)?",
    "z": f"({_PLACE}|p)?z({_PLACE})?|elev(ation)?|alt(itude)?",
    "width": "(track|road)?width",
    "width_left": "(w|wtr|width)left|leftwidth",
    "width_right": "(w|wtr|width)right|rightwidth",
    "roll": "roll|bank(ing)?(angle)?",
    "path": "path",
    **{
        f"{side}_{axis}": f"{side}(bound|edge)?{axis}|{axis}{side}"
        for side in ("left", "right")
        for axis in "xyz"
    },
}
EDGES = {f"{side}_{axis}" for side in ("left", "right") for axis in "xy"}
# A member of a logged message, as in field.pose.position.x, but not orientation.x or linear.x.
_NESTED_AXIS = re.compile(
    rf"(?:^|[\s._/])(?:{_PLACE}|translation|point|pose|field)[\s._/]*([xyz])$"
)
_LATITUDE = re.compile(r"(?<![a-z])lat(itude)?(?![a-z])")
_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng|long|longitude)(?![a-z])")
_QUANTITY = re.compile(
    r"(?<![a-z])([txyzsv]|time|timestamp|stamp|frame|index|id|dist|distance|speed|vel|velocity"
    r"|heading|yaw|angle|radius|theta|height|east|north|row|col)(?![a-z])"
)


def unit_of(heading: str) -> str:
    match = _UNIT.search(heading.lower()[-40:])
    return match[1] if match else ""


def role_of(heading: str) -> str | None:
    word = re.sub(r"[\s_.#\-]", "", _UNIT.sub("", heading.lower()[:100]))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def _places_points(roles: Iterable[str | None]) -> bool:
    found = set(roles)
    return {"x", "y"} <= found or found >= EDGES


def _roles(headings: Sequence[str]) -> list[str | None]:
    """Nested names count only where no plain ones give the points."""
    plain = list(map(role_of, headings))
    members = [_NESTED_AXIS.search(_UNIT.sub("", heading.lower()[-100:])) for heading in headings]
    nested = [member[1] if member else role for member, role in zip(members, plain, strict=True)]
    return plain if _places_points(plain) or not _places_points(nested) else nested


def names_a_path(headings: Sequence[str]) -> bool:
    return _places_points(_roles(headings))


def in_degrees(headings: Sequence[str]) -> bool:
    """Whether latitude and longitude are named, and little else: a sentence may mention them."""
    text = " ".join(headings).lower()
    named = _LATITUDE.search(text) and _LONGITUDE.search(text)
    return bool(named) and 2 * sum(map(is_quantity, headings)) > len(headings)


def is_quantity(heading: str) -> bool:
    """Whether a cell reads as the name of something measured."""
    word = _UNIT.sub("", heading.lower()[:100])
    named = any(pattern.search(word) for pattern in (_QUANTITY, _LATITUDE, _LONGITUDE))
    return role_of(heading) is not None or (named and len(word.split()) <= 2)


def _chosen(columns: Mapping[str, str | int], headings: Sequence[str]) -> dict[int, str]:
    chosen = {}
    for name, column in columns.items():
        if column not in headings and column not in range(len(headings)):
            raise ValueError(f"there is no column {column!r}; found {listing(headings)}")
        chosen[headings.index(column) if isinstance(column, str) else column] = name
    return chosen


def listing(headings: Sequence[str]) -> str:
    shown = ", ".join(repr(heading[:40]) for heading in headings)
    return shown if any(headings) else f"{len(headings)} columns with no headings"


def assign(
    headings: Sequence[str], columns: Mapping[str, str | int] | Sequence[str] | None
) -> dict[str, int]:
    """The column of each role, or of each channel under its own name. An empty name skips one."""
    if columns is None or isinstance(columns, Mapping):
        chosen = _chosen(columns or {}, headings)
    elif isinstance(columns, str) or len(columns) != len(headings):
        raise ValueError(f"columns must list one name for each column; found {listing(headings)}")
    else:
        chosen = dict(enumerate(columns))
    chosen = {index: role_of(name) or name for index, name in chosen.items()}
    names: dict[str, int] = {}
    # A table whose points are chosen by the caller needs no nested names to be looked into.
    roles = map(role_of, headings) if _places_points(chosen.values()) else _roles(headings)
    for index, (heading, role) in enumerate(zip(headings, roles, strict=True)):
        if role is None or role in chosen.values():
            role = from_text(heading) or f"column{index + 1}"
            role += f"_{index + 1}" * (role in chosen.values())
        name = chosen.get(index, role)
        if name in names:
            raise ValueError(
                f"both {headings[names[name]]!r} and {heading!r} could be {name}; found "
                f"{listing(headings)}; choose with the option columns"
            )
        if name:
            names[name] = index
    if not _places_points(names):
        degrees = any(
            re.search(r"(?<![a-z])(lat|lon|lng)", heading.lower()) for heading in headings
        )
        advice = (
            "project latitude and longitude to metres first"
            if degrees
            else "name them with the option columns"
        )
        raise ValueError(f"no x and y columns; found {listing(headings)}; {advice}")
    return names
