"""One item as CSV, a line for each cell."""

import csv
import io

from ..outcome import Report

_FORMULA_STARTS = ("=", "+", "-", "@")


def _text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def as_csv(report: Report) -> str:
    """The paper's figures keep their printed digits, and ours have all of theirs."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(["row", "column", "paper", "computed", "verdict", "reason"])
    for cell in report.cells:
        paper = _text(cell.printed) if isinstance(cell.paper, str) else cell.printed
        computed = _text(cell.computed) if isinstance(cell.computed, str) else cell.computed
        writer.writerow(
            [_text(cell.row), _text(cell.column), paper, computed, cell.verdict, _text(cell.reason)]
        )
    return buffer.getvalue()
