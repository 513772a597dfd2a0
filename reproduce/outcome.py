"""What an experiment returns, and what the comparison makes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Progress = Callable[[str], None]
Row = Mapping[str, Any]
Table = Mapping[str, Row]
Entry = float | int | str | None


@dataclass
class Outcome:
    """`table[row][column]` holds the computed values. Those that no check names are evidence for checks.

    `figures` maps file stems to functions that draw; they are called only if the figures are wanted.
    """

    table: Table
    figures: Mapping[str, Callable[[], "Figure"]] = field(default_factory=dict)


@dataclass(frozen=True)
class Cell:
    """One figure of the paper beside ours. `printed` is the paper's figure with the digits that it shows.

    A match has a `basis`, and if that is a setting of ours, the `caveat` names it. A cell that states
    the same fact as another names that one in `repeats`.
    """

    row: str
    column: str
    paper: Entry
    computed: Entry
    verdict: str
    reason: str
    printed: str
    basis: str | None = None
    caveat: str = ""
    repeats: str = ""

    @classmethod
    def failure(cls, row: str, column: str, reason: str) -> "Cell":
        """Stands for work that gave no value to judge."""
        return cls(row, column, None, None, "fail", reason, "")

    def as_json(self) -> dict[str, Entry]:
        names = ("row", "column", "paper", "computed", "verdict", "reason", "basis")
        notes = {"caveat": self.caveat or None, "repeats": self.repeats or None}
        return {name: getattr(self, name) for name in names} | notes


@dataclass(frozen=True)
class Report:
    """The verdicts of one item, and the stems of the figures that were saved for it."""

    item: str
    title: str
    cells: list[Cell]
    seconds: float
    figures: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return all(cell.verdict != "fail" for cell in self.cells)

    def as_json(self) -> dict[str, Any]:
        return {"item": self.item, "ok": self.ok, "cells": [cell.as_json() for cell in self.cells]}
