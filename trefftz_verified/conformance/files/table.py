"""Delimited text: `id,re,im` under a header, an entry a line; or `id,value,value,...` with none.

An id may also stand alone on its line, above the rows of its answer.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..answers import SETTINGS
from ..conventions import plain_key
from ..numbers import IMAGINARY_NAMES, REAL_NAMES, Pairs, parse_number
from .limits import ANSWERS, MAX_VALUES

_DELIMITERS = "\t;|, "
_OPEN_CELL = re.compile(r'(^|[\t;|,])"')
_FIRST_CELL = re.compile(r"""[ "']*+(?:\([^()]*+\)|[\w.+-]++)["']? *+([\t;|,]?)""")
_ALIASES = {
    "id": ("id", "case", "case_id"),
    "re": (*REAL_NAMES, "value", "answer"),
    "im": IMAGINARY_NAMES,
    "row": ("row", "i", "index"),
    "column": ("column", "col", "j"),
}
_COLUMNS = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}


class _Line(NamedTuple):
    id: str
    place: tuple[int, ...]
    values: list[complex]


def _cells(line: str, delimiter: str) -> list[str]:
    if "(" in line:  # C++ and Fortran write (re,im) without quotes
        line = re.sub(r"\(\s*+([^(),;\"]{1,80}?)\s*+,\s*+([^(),;\"]{1,80}?)\s*+\)", "(\\1\x01\\2)", line)
    if delimiter == " ":
        line = re.sub(r" ([+-]) ", r"\1", " ".join(line.split()))
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.replace("\x01", ",").strip().strip("'") for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _header(cells: list[str]) -> dict[str, int] | None:
    names = [_COLUMNS.get(plain_key(cell.lstrip("#% "))) for cell in cells[:50]]
    if "id" not in names or "re" not in names:
        return None
    return {name: names.index(name) for name in names if name} | {"width": len(cells)}


def _layout(lines: list[str]) -> tuple[str, int]:
    """The delimiter, and the header's line or -1. Without a header, the delimiter is what follows the ids."""
    for index, line in enumerate(lines[:30]):
        for delimiter in _DELIMITERS:
            if _header(_cells(line[:1000], delimiter)):
                return delimiter, index
    starts = (_FIRST_CELL.match(line) for line in lines[:1000])
    votes = Counter(start[1] or " " for start in starts if start and start.end() < len(start.string.rstrip()))
    return max(_DELIMITERS, key=lambda delimiter: votes[delimiter]), -1


def _setting(cells: list[str]) -> tuple[str, str] | None:
    """`time,exp(+iwt)` or `# time = exp(+iwt)`."""
    key, *value = re.split(r"[:=]", cells[0].lstrip("#% "), maxsplit=1)
    text = " ".join(filter(None, [*value, *cells[1:]])).strip(" =:")
    return (key, text) if plain_key(key) in SETTINGS and text else None


def _entry(cells: list[str], columns: dict[str, int] | None, heading: str) -> _Line:
    """`heading` is an id that stood alone on its line, and so heads the lines of numbers below it."""
    if columns is None:
        if heading and re.match(r"[-+−(.\d]|(nan|inf)\b", cells[0], re.IGNORECASE):
            return _Line(heading, (), list(map(parse_number, cells)))
        if plain_key(cells[-1]) in _COLUMNS:
            raise ValueError("a header needs the columns id and re, and may have im, row and column")
        if not re.fullmatch(r"[A-Za-z][\w-]*", cells[0]):
            raise ValueError(f"{cells[0]!r:.40} is not an id; a line starts with the id of its case")
        return _Line(cells[0], (), list(map(parse_number, cells[1:])))
    named = {name: cells[at] for name, at in columns.items() if name != "width" and cells[at : at + 1] > [""]}
    extra = cells[columns["width"] :]
    if extra and ("im" in columns or columns["re"] != columns["width"] - 1):
        raise ValueError("it has more fields than the header; with decimal commas, separate fields by ;")
    if "id" not in named:
        raise ValueError("it has no id")
    if "re" not in named and "im" not in named:
        return _Line(named["id"], (), [])
    if "row" in columns and "row" not in named and "column" in named:
        raise ValueError("it has a column but no row")
    values = list(map(parse_number, [named.get("re", ""), *extra]))
    if "im" in named:
        values[0] = complex(values[0].real, parse_number(named["im"]).real)
    place = [parse_number(named[axis]).real for axis in ("row", "column") if axis in named]
    if not all(index.is_integer() and 0 <= index <= MAX_VALUES for index in place):
        raise ValueError("row and column must be whole numbers, counted from 0 or from 1")
    return _Line(named["id"], tuple(map(int, place)), values)


def _in_order(lines: list[_Line]) -> Iterator[tuple[str, Array]]:
    """Consecutive lines of one id are the rows of its answer."""
    for name, run in groupby(lines, lambda line: line.id):
        rows = [line.values for line in run]
        rows = rows[1:] if len(rows) > 1 and not rows[0] else rows  # below a heading
        if len(set(map(len, rows))) > 1:
            raise ValueError(f"the lines of {name!r:.60} differ in length")
        yield name, np.array(rows, complex)


def _by_index(lines: list[_Line]) -> Iterator[tuple[str, Array]]:
    """Entries that are left out are zero, as in a sparse matrix. A place given twice repeats the id."""
    total = 0
    for name, run in groupby(sorted(lines, key=lambda line: line.id), lambda line: line.id):
        entries = list(run)
        places = np.array([(*line.place, 1)[:2] for line in entries])
        places -= np.minimum(places.min(axis=0), 1)
        ANSWERS.require_count(total := total + int(np.prod(places.max(axis=0) + 1)))
        answer = np.zeros(places.max(axis=0) + 1, complex)
        answer[tuple(places.T)] = [line.values[0] for line in entries]
        yield from [(name, answer)] * (1 + (len(np.unique(places, axis=0)) < len(places)))


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Lines with their numbers. A spreadsheet quotes a cell that holds a line break; its lines are joined."""
    held: list[str] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        odd = line.count('"') % 2 == 1
        if not held and not (odd and _OPEN_CELL.search(line) and not line.lstrip().startswith(("#", "%"))):
            yield number, line
            continue
        held.append(line)
        if odd and len(held) > 1:
            yield number + 1 - len(held), " ".join(held)
            held = []
    if held:
        raise ValueError(f"line {number + 1 - len(held)}: a quotation mark is not closed")


def parse_table(text: str) -> Pairs:
    """The settings and the answers. Comments start with # or %, and a title may stand above a header."""
    ANSWERS.require_count(max(5 * text.count("\n"), 5 * text.count("\r"), *map(text.count, _DELIMITERS[:-1])))
    records, document, entries = list(_records(text)), Pairs(), []
    delimiter, header = _layout([line for _, line in records])
    if delimiter == " ":
        ANSWERS.require_count(len(text.split()))
    columns, heading = None, ""
    for index, (number, line) in enumerate(records):
        try:
            cells = _cells(line, delimiter)
            if not cells or cells[0].lower().startswith("sep="):
                continue
            if index == header or (header >= 0 and cells[0][:1].isalpha() and _header(cells)):
                columns = _header(cells)
            elif setting := _setting(cells):
                document.append(setting)
            elif index > header and not cells[0].startswith(("#", "%")) and cells[0].lower() != "id":
                entries.append(entry := _entry(cells, columns, heading))
                heading = entry.id if not entry.values or entry.id == heading else ""
        except (ValueError, csv.Error) as error:
            raise ValueError(f"line {number}: {error}") from None
    unplaced, placed = ([line for line in entries if bool(line.place) == flag] for flag in (False, True))
    return Pairs([*document, ("answers", Pairs([*_in_order(unplaced), *_by_index(placed)]))])
