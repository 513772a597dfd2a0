"""From a list of cells back to the shape of the paper's tables."""

from collections.abc import Iterable
from typing import NamedTuple

from ..outcome import Cell


class Grid(NamedTuple):
    """`rows[row][column]` is a cell; a row need not have every column."""

    columns: list[str]
    rows: dict[str, dict[str, Cell]]


def grids(cells: Iterable[Cell]) -> list[Grid]:
    """One grid for each run of rows that have most of their columns in common with those above."""
    rows: dict[str, dict[str, Cell]] = {}
    for cell in cells:
        rows.setdefault(cell.row, {})[cell.column] = cell
    result: list[Grid] = []
    for label, row in rows.items():
        above = result[-1].columns if result else []
        if 2 * len(row.keys() & above) <= min(len(row), len(above)):
            result.append(Grid([], {}))
        result[-1].columns.extend([column for column in row if column not in result[-1].columns])
        result[-1].rows[label] = row
    return result
