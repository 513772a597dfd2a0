"""Reports as plain text."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .outcome import Cell, Report
from .verdicts import echoes, headline_counts, label, repeats


def show_computed(cell: Cell) -> str:
    """Our value, with one digit more than the paper prints."""
    if not isinstance(cell.computed, float):
        return "-" if cell.computed is None else str(cell.computed)
    digits = len(Decimal(cell.printed).as_tuple().digits) + 1 if isinstance(cell.paper, float) else 6
    scientific = "e" in cell.printed.lower() and isinstance(cell.paper, float)
    text = f"{cell.computed:.{digits - 1}e}" if scientific else f"{cell.computed:#.{digits}g}".rstrip(".")
    return re.sub(r"e([+-]\d+)", lambda exponent: f"e{int(exponent[1])}", text)


def tally(cells: Iterable[Cell]) -> str:
    """The headline counts that are not zero."""
    cells = list(cells)
    counts = ", ".join(f"{count} {name}" for name, count in headline_counts(cells).items() if count)
    left_out = {"echoes": echoes(cells), "repeats": repeats(cells)}
    return "; ".join([counts, *(f"{name} left out: {count}" for name, count in left_out.items() if count)])


def show_total(reports: Sequence[Report]) -> str:
    """The closing line of a run of several items."""
    failed = [report.item for report in reports if not report.ok]
    counts = tally(cell for report in reports for cell in report.cells)
    return f"{len(reports)} items: {counts}" + (f"; FAILED: {', '.join(failed)}" if failed else "")


def show_report(report: Report) -> str:
    """Paper, computed and verdict side by side."""
    rows = [("row", "column", "paper", "computed", "verdict", "reason")]
    rows += [(c.row, c.column, c.printed or "-", show_computed(c), label(c), c.reason) for c in report.cells]
    widths = [max(len(row[i]) for row in rows) for i in range(5)]
    lines = ["  ".join([*map(str.ljust, row, widths), row[5]]) for row in rows]
    closing = (
        f"{report.item}: {'ok' if report.ok else 'FAILED'} ({tally(report.cells)}) in {report.seconds:.1f} s"
    )
    return "\n".join([f"{report.item}: {report.title}", "", *lines, "", closing, ""])
