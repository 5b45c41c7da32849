"""Which line of a table is its heading, and where its data starts."""

from __future__ import annotations

import math
import re
from itertools import pairwise, takewhile
from typing import NamedTuple

from arcpath.formats.csv._cells import Row, is_number, numbers_in, to_number
from arcpath.formats.csv._columns import in_degrees, is_quantity, names_a_path, role_of, unit_of

SAMPLE_ROWS = 200
_UNITS_OR_RULE = re.compile(r"[(\[]?(|m|mm|cm|km|ft|px|rad|deg|°|s|m/s|1/m|[-=]+)[)\]]?")
_LABEL = re.compile(r"^(?:columns?|cols|fields|format|headers?)\s*[:=]\s*", re.IGNORECASE)


class Layout(NamedTuple):
    headings: list[str]
    """Empty strings if the table has none."""
    first_line: int
    titles: frozenset[int] = frozenset()
    """The lines from `first_line` on that are not data."""


def _spaced(row: Row) -> Row:
    """A heading in a comment may be spaced out where the data has commas."""
    return row._replace(cells=re.split(r"[\s,;]+", " ".join(row.cells)))


def _unlabelled(row: Row) -> Row:
    cells = [_LABEL.sub("", row.cells[0]), *row.cells[1:]]
    return row._replace(cells=cells[1:] if row.cells[0] and not cells[0] else cells)


def _commented_heading(
    above: list[Row], width: int, delimiter: str, notes: list[str]
) -> Row | None:
    """A comment with a word for each column. Prose can have that too, so it needs a sign."""
    comments = [row for row in above if row.is_comment and not numbers_in(row)]
    comments = [row for row in comments if not all(map(_UNITS_OR_RULE.fullmatch, row.cells))]
    for row in reversed(comments):
        for form in row, _spaced(row):
            enough = len(form.cells) == width or (form is row and delimiter != " ")
            if len(form.cells) >= width and enough and _reads_as_names(form.cells):
                return form
    if last := next((row for row in reversed(comments) if len(row.cells) == width), None):
        if delimiter != " " and not any(re.search(r"\s|^[A-Z][a-z]", cell) for cell in last.cells):
            return last
        notes.append(
            f"line {last.line} was taken as a comment; if it is a heading, see the option columns"
        )
    return None


def _reads_as_names(cells: list[str]) -> bool:
    return 2 * sum(map(is_quantity, cells)) > len(cells)


def _leads_into(rows: list[Row]) -> bool:
    """Whether the first row lies where the next ones suggest that a path would start."""
    decimal = "," if any("," in cell for row in rows for cell in row.cells) else "."
    points = [[to_number(cell, decimal) or 0.0 for cell in row.cells] for row in rows]
    steps = [math.dist(a, b) for a, b in pairwise(points) if len(a) == len(b)]
    return len(steps) < 2 or steps[0] <= 3 * max(steps[1:])


def _is_numbered_heading(body: list[Row], notes: list[str]) -> bool:
    """pandas heads unnamed columns 0,1,2, after an empty cell if it writes its index too."""
    first, others = body[0], [cell for row in body[1:10] for cell in row.cells]
    numbered = first.cells[not first.cells[0] :]
    if not others or len(numbered) < 2 or numbered != [str(k) for k in range(len(numbered))]:
        return False
    if not first.cells[0]:
        return True
    # A program that writes 3.0 would not have written a point as 0,1.
    is_heading = any(re.search(r"[.,]0+$", cell) for cell in others) or not _leads_into(body[:10])
    if not is_heading and not any(cell.lstrip("-").isdigit() for cell in others):
        is_heading = not _leads_into(body[:3]) or len(body) < 3
    notes.append(
        f"line {first.line}, {','.join(numbered)}, could be a point or pandas' heading, and was "
        f"taken as a {'heading' if is_heading else 'point'}; give the table a heading such as x,y"
    )
    return is_heading


def _with_units(headings: list[str], units: list[str]) -> list[str]:
    padded = units + [""] * len(headings)
    return [
        f"{heading} {unit}" if role_of(heading) and not unit_of(heading) else heading
        for heading, unit in zip(headings, padded, strict=False)
    ]


def _without_heading(head: list[Row], above: list[Row], notes: list[str]) -> Layout:
    # A damaged first row must not pass for a title.
    titles = {row.line for row in above if not any(map(is_number, (row.cells[0], row.cells[-1])))}
    body = [row for row in head if not row.is_comment and row.line not in titles]
    if _is_numbered_heading(body, notes):
        return Layout(body[0].cells, body[0].line + 1)
    return Layout([""] * max(len(row.cells) for row in body), body[0].line, frozenset(titles))


def find_layout(head: list[Row], delimiter: str, is_named: bool, notes: list[str]) -> Layout:
    """From a table's first rows. What stands above the heading and the data is titles.

    If the caller has named the columns, what the titles say of them raises no doubt.
    """
    data = [row for row in head if row.is_data()]
    if not data:
        raise ValueError("no line holds two numbers" + ("" if head else ": it is empty"))
    typical = data[len(data) // 2]
    width = len(typical.cells)
    first = next(row for row in data if numbers_in(row) >= min(numbers_in(typical), len(row.cells)))
    # A title may hold numbers too, so a heading anywhere above the first bare numbers decides.
    opening = takewhile(lambda row: row.is_comment or numbers_in(row) < len(row.cells), head[:50])
    last_heading = max(
        (row.line for row in opening if not numbers_in(row) and names_a_path(row.cells)), default=0
    )
    above = [row for row in head if row.line < first.line or row.line <= last_heading][-200:]
    above = [row for row in map(_unlabelled, above) if row.cells]
    spaced = [row for row in map(_spaced, above) if len(row.cells) == width]
    named = [row for row in spaced + above if names_a_path(row.cells)]
    wordy = [r for r in above if len(r.cells) >= width and not numbers_in(r) and not r.is_comment]
    header = next(reversed(named or wordy), None)
    header = header or _commented_heading(above, width, delimiter, [] if is_named else notes)
    if header is None:
        for row in above:
            if not is_named and in_degrees(_spaced(row).cells):
                raise ValueError(f"line {row.line}: project latitude and longitude to metres first")
        return _without_heading(head, above, notes)
    below = next(row for row in head if not row.is_comment and row.line > header.line)
    if all(map(_UNITS_OR_RULE.fullmatch, below.cells)):
        return Layout(_with_units(header.cells, below.cells), below.line + 1)
    return Layout(header.cells, header.line + 1)
