"""Reads a centre line, or a road's two edges, from a table of numbers."""

from __future__ import annotations

import pathlib
import re
from collections.abc import Mapping, Sequence
from itertools import takewhile

import numpy as np

from arcpath.core.base._checks import MAX_COORDINATE, Floats
from arcpath.curves._waypoints import lengths, returns_to_start
from arcpath.formats._files import decode, marked_encoding, read_bytes
from arcpath.formats._importing import Imported, waypoint_table
from arcpath.formats.csv._cells import Row, decimal_mark, from_text, is_number, read_rows, to_number
from arcpath.formats.csv._columns import EDGES, assign, listing, names_a_path, role_of, unit_of
from arcpath.formats.level._schema import Table

Columns = Mapping[str, str | int] | Sequence[str] | None

_MIN_POINTS_TO_CLOSE = 20
_CLOSING_SPACINGS = 1.5
_LENGTHS = {"x", "y", "z", "width", "width_left", "width_right"}
_UNITS_OR_RULE = re.compile(r"[(\[]?(|m|mm|cm|km|ft|px|rad|deg|°|s|m/s|1/m|[-=]+)[)\]]?")


def _numbers_in(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _split(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The headings, empty if there are none, and the rows of data. Above those are titles."""
    data = [row for row in rows if not row.is_comment and _numbers_in(row) >= 2][:200]
    if not data:
        raise ValueError("no line holds two numbers")
    typical = data[len(data) // 2]
    first = next(
        row for row in data if _numbers_in(row) >= min(_numbers_in(typical), len(row.cells))
    )
    # A title may hold numbers too, so a heading anywhere above the first bare numbers decides.
    opening = takewhile(lambda row: row.is_comment or _numbers_in(row) < len(row.cells), rows[:50])
    last_heading = max(
        (row.line for row in opening if not _numbers_in(row) and names_a_path(row.cells)), default=0
    )
    above = [row for row in rows if row.line < first.line or row.line <= last_heading][-200:]
    # A heading in a comment may be spaced out where the data has commas.
    spaced = [row._replace(cells=re.split(r"[\s,;]+", " ".join(row.cells))) for row in above]
    spaced = [row for row in spaced if len(row.cells) == len(typical.cells)]
    named = [row for row in spaced + above if names_a_path(row.cells)]
    wordy = [row for row in above if len(row.cells) >= len(typical.cells) and not _numbers_in(row)]
    header = next(reversed(named or [row for row in wordy if not row.is_comment]), None)
    body = [row for row in rows if not row.is_comment and row.line > (header.line if header else 0)]
    if header is None:  # a damaged first row must not pass for a title
        titles = [row for row in above if not (is_number(row.cells[0]) or is_number(row.cells[-1]))]
        skipped = {row.line for row in titles}
        body = [row for row in body if row.line not in skipped]
        return [""] * max(len(row.cells) for row in body), body
    headings = header.cells
    if all(_UNITS_OR_RULE.fullmatch(cell) for cell in body[0].cells):
        units = dict(enumerate(body.pop(0).cells))
        headings = [
            f"{heading} {units.get(k, '')}"
            if role_of(heading) and not unit_of(heading)
            else heading
            for k, heading in enumerate(headings)
        ]
    return headings, body


def _guess_columns(headings: list[str], rows: list[Row]) -> list[str]:
    counts_up = [row.cells[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if len(headings) == 2 or (len(headings) == 3 and not counts_up):
        return ["x", "y", "z"][: len(headings)]
    raise ValueError(
        f"line {rows[0].line}: found {listing(headings)}, starting {' '.join(rows[0].cells[:8])}; "
        "name them with the option columns, such as x,y,width"
    )


def _column(rows: list[Row], index: int, name: str, decimal: str) -> Floats | list[str]:
    """Numbers, or else the cells of a column of text or one with gaps."""
    cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
    numbers = [to_number(cell, decimal) for cell in cells]
    bad = [k for k, number in enumerate(numbers) if number is None or abs(number) > MAX_COORDINATE]
    if not bad:
        return np.array(numbers, dtype=np.float64)
    if name not in ("x", "y", *EDGES) and not any(cells):  # another path's column
        return cells
    if role_of(name) is None:
        bad = [k for k in bad if cells[k].lower() not in ("", "nan", "na", "n/a", "null")]
        if not bad or 2 * len(bad) >= sum(map(bool, cells)):
            return cells
    cause = f"{cells[bad[0]][:40]!r} is not a finite number" if cells[bad[0]] else "it is empty"
    raise ValueError(f"line {rows[bad[0]].line}: column {index + 1} ({name}): {cause}")


def _radians(angles: Floats, heading: str) -> Floats:
    unit = unit_of(heading)
    if unit.startswith(("deg", "°")):
        return np.radians(angles)
    if not unit and np.abs(angles).max() > np.pi / 2:
        raise ValueError(
            f"{heading!r} could be in degrees or radians; end its name in _deg or _rad"
        )
    return angles


def _centre_of_edges(values: dict[str, Floats]) -> None:
    axes = "xyz" if {"left_z", "right_z"} <= values.keys() else "xy"
    left, right = (
        np.column_stack([values.pop(f"{s}_{a}") for a in axes]) for s in ("left", "right")
    )
    centre, across = (left + right) / 2, left - right
    if len(centre) > 1:  # the two edges need not be surveyed exactly opposite each other
        onward = np.gradient(centre, axis=0)
        onward /= np.maximum(lengths(onward), 1e-300)[:, None]
        across -= onward * (across * onward).sum(axis=1, keepdims=True)
        if axes == "xyz":
            sideways = np.abs(across[:, 1] * onward[:, 0] - across[:, 0] * onward[:, 1])
            values.setdefault("roll", np.arctan2(across[:, 2], sideways))
    values |= dict(zip(axes, centre.T, strict=True))
    values.setdefault("width", lengths(across))


def _looks_closed(points: Floats) -> bool:
    if len(points) > 2 and returns_to_start(points):
        return True
    spacings = lengths(np.diff(points, axis=0))
    if len(points) < _MIN_POINTS_TO_CLOSE or not spacings.any():
        return False
    gap = np.linalg.norm(points[-1] - points[0])
    return bool(gap < _CLOSING_SPACINGS * np.median(spacings[spacings > 0]))


def _table(
    values: dict[str, Floats], kind: str, closed: bool | None, radius: float | None
) -> Table:
    if "x" not in values or "y" not in values:
        _centre_of_edges(values)
    points = np.column_stack([values.pop(axis) for axis in "xyz" if axis in values])
    table = waypoint_table(
        points, _looks_closed(points) if closed is None else closed, kind, radius
    )
    table["up"] = [0, 0, 1] if points.shape[1] == 3 else None
    return table | {"roll": values.pop("roll", None), "channels": values or None}


def _text(file: pathlib.Path, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed. Numbers read the same in any."""
    data = read_bytes(file)
    try:
        return decode(data, encoding), False
    except UnicodeError:
        if encoding or marked_encoding(data):
            raise
        return data.decode("cp1252", "replace"), True


def read(
    file: pathlib.Path,
    kind: str | None = None,
    closed: bool | None = None,
    corner_radius: float | None = None,
    columns: Columns = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Imported:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    text, assumed = _text(file, encoding)
    every_row, delimiter = read_rows(text)
    headings, rows = _split(every_row)
    for row in rows:
        if len(row.cells) > len(headings):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells for {len(headings)} headings"
            )
    if columns is None and not any(headings):
        columns = _guess_columns(headings, rows)
    places = assign(headings, columns)
    units = {
        unit_of(headings[places[name]])[:2].replace("me", "m").replace("pi", "px")
        for name in _LENGTHS & places.keys()
    }
    if len(units - {""}) > 1:
        raise ValueError(f"the lengths are in different units: found {listing(headings)}")
    cells = ((row.line, cell) for row in rows for cell in row.cells)
    decimal = decimal or decimal_mark(cells, delimiter)

    groups: dict[str, list[Row]] = {}
    named_by = places.pop("path", len(headings))
    for row in rows:
        name = from_text(row.cells[named_by]) if named_by < len(row.cells) else ""
        groups.setdefault(name or file.stem, []).append(row)
    found, kind = Imported(), kind or ("natural" if corner_radius is None else "polyline")
    hidden = [
        r.line
        for r in every_row
        if r.is_comment
        and r.line >= rows[0].line - 1
        and len(r.cells) == len(headings)
        and _numbers_in(r) >= 2
    ]
    if hidden:
        found.notes.append(
            f"{len(hidden)} comment lines look like rows, from line {hidden[0]}; all are left out"
        )
    for name, group in groups.items():
        read_columns = {key: _column(group, index, key, decimal) for key, index in places.items()}
        values = {key: v for key, v in read_columns.items() if isinstance(v, np.ndarray)}
        if "roll" in values:
            labels = (
                [columns[places["roll"]]] if isinstance(columns, Sequence) else list(columns or [])
            )
            labels = [label for label in labels if role_of(label) == "roll" and unit_of(label)]
            values["roll"] = _radians(
                values["roll"], (labels or [headings[places["roll"]] or "roll"])[0]
            )
        words = {key: v for key, v in read_columns.items() if isinstance(v, list) and any(v)}
        for key in read_columns.keys() - values.keys():
            if len(groups) == 1 and (
                role_of(key) or any(re.match(r"-?\d", c) for c in words.get(key, []))
            ):
                found.notes.append(f"the column {key!r} is not all numbers, so it is not a channel")
        table = _table(values, kind, closed, corner_radius)
        found.add(name, table | {"properties": {"columns": words} if words else None})
    if assumed and not all(
        c.isascii() for row in [headings, *(r.cells for r in rows)] for c in row
    ):
        found.notes.append(
            "it is not UTF-8, so its text was read as Windows-1252; see the option encoding"
        )
    return found
