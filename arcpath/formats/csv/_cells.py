"""Text as rows of cells, and cells as numbers, whichever conventions the file follows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

MAX_COLUMNS = 256
_DELIMITERS = "\t", ";", ",", "|", " "
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'[ \t]*"?(?!#N/A|#[A-Z/0]+[!?]|#{3,}[,;\t])(?:#+|//+|%+)[ \t]*')
_SPACES = " \u00a0\u202f\u2009'\u2019"
_TO_ASCII = str.maketrans({"\u2212": "-", **dict.fromkeys(_SPACES)})


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]++|[1-9][0-9]{{0,2}}(?:[{thousands}{_SPACES[1:]}][0-9]{{3}})++"
    whole += r"|[1-9][0-9]{0,2}(?: [0-9]{3})++)"
    return re.compile(
        rf"[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*+)?|[{decimal}][0-9]++)(?:[eE][-+]?[0-9]++)?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool


def is_number(cell: str) -> bool:
    return bool(_NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell))


def _records(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Rows that are not blank, without their trailing empty cells."""
    comments: set[int] = set()

    def prepared() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if mark := _COMMENT.match(line):
                comments.add(number)
                line = line[mark.end() :]
                line = line.replace('"', "") if line.count('"') % 2 or '"' in mark[0] else line
            yield line.replace("\t", " ").strip() + "\n" if delimiter == " " else line

    reader, first = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            spans_lines = reader.line_num > first
            for line in (line for cell in cells * spans_lines for line in cell.split("\n")[1:]):
                if sum(is_number(part.strip()) for part in line.split(delimiter)) >= 2:
                    raise csv.Error("a quoted cell runs on over rows of numbers")
            if cells:
                yield Row(first, cells, first in comments)
            first = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {first}: {error}; is a quotation mark left open?") from None


def _score(sample: list[str], delimiter: str) -> int:
    """Cells that are numbers count for a delimiter, and cells of run-together numbers against."""
    cells: list[str] = []
    with suppress(ValueError):  # reading the whole file reports it, if this delimiter wins
        for row in _records(sample, delimiter):
            cells += [] if row.is_comment else row.cells
    mangled = re.compile(r"[-+0-9eE.]*+[,;|\s][-+0-9eE.,;|\s]*+")
    return sum(1 if is_number(cell) else -bool(mangled.fullmatch(cell)) for cell in cells)


def read_rows(text: str) -> tuple[list[Row], str]:
    """The rows, and the delimiter that was found."""
    lines = list(io.StringIO(text.rstrip("\x1a"), newline=None))
    content = (line[:10_000] for line in lines if line.strip() and not _COMMENT.match(line))
    sample = list(islice(content, 200))
    delimiter = max(_DELIMITERS, key=lambda candidate: _score(sample, candidate))
    rows = list(_records(lines, delimiter))
    for row in rows:
        if len(row.cells) > MAX_COLUMNS and not row.is_comment:
            raise ValueError(f"line {row.line} passes the limit of {MAX_COLUMNS} columns")
    return rows, delimiter


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark that the (line, cell) pairs show; 1,234 alone shows nothing."""
    only: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    hundreds = False
    for line, cell in cells:
        hundreds = hundreds or (len(cell) == 3 and cell.isdigit())
        if "," in cell or ("." in cell and "." not in only):
            fits = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                only.setdefault(fits[0], (line, cell))
            elif fits:
                unsure.setdefault("," if "," in cell else ".", (line, cell))
    if len(only) == 2:
        (line, cell), (other_line, other) = sorted(only.values())
        raise ValueError(
            f"line {other_line} has {other}, but line {line} has {cell}: two decimal marks"
        )
    if only:
        return next(iter(only))
    # Between semicolons a comma is decimal, so a point among whole hundreds may group thousands.
    doubtful = "," if delimiter != ";" or len(unsure) == 2 else "." if hundreds else ""
    if doubtful in unsure:
        line, cell = unsure[doubtful]
        raise ValueError(
            f"line {line}: the {'comma' if doubtful == ',' else 'point'} in {cell} could mark "
            "decimals or thousands; say which is decimal with the option decimal, ',' or '.'"
        )
    return "," if "," in unsure else "."


def to_number(cell: str, decimal: str) -> float | None:
    if not _NUMBERS[decimal].fullmatch(cell):
        return None
    cell = cell.replace(".", "").replace(",", ".") if decimal == "," else cell.replace(",", "")
    return float(
        cell
        if cell.isascii() and " " not in cell and "'" not in cell
        else cell.translate(_TO_ASCII)
    )


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula, or from reading
    it as a number, and keeps our reader from taking it for a comment."""
    risky = re.match(r"[=+\-@'#%/\s\d.,]", cell) or cell[-1:].isspace()
    return "'" + cell if risky else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
