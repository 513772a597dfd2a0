"""One item as LaTeX tabulars in plain ASCII, which need no package."""

import re
import unicodedata

from ..outcome import Cell, Entry, Report
from ..terminal import show_computed
from ..verdicts import label as verdict_label
from .grid import Grid, grids


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


_COLUMNS, _ROWS = 4, 10
"""What fits on a page of the article class; a larger table is cut into pieces."""
_MATH = {"<": "<", ">": ">", "|": "|", "≤": r"\le", "≥": r"\ge", "±": r"\pm", "×": r"\times", "°": r"^\circ"}
_MATH |= {"∂": r"\partial", "≈": r"\approx", "−": "-", "·": r"\cdot", "√": r"\surd", "∞": r"\infty"}
_MATH |= {letter: "\\" + _greek_name(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
_REPLACED = {character: f"${code}$" for character, code in _MATH.items()}
_REPLACED |= {character: f"\\{character}" for character in "#$%&_{}"}
_REPLACED |= {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "–": "--", "[": "{[}", "*": "{*}"}


def escape(text: str) -> str:
    """Text that LaTeX prints and never obeys. A character that it lacks appears as its code point."""
    plain = " ".join(unicodedata.normalize("NFKC", text).split())
    return "".join(_REPLACED.get(c, c if " " <= c <= "~" else f"(U+{ord(c):04X})") for c in plain)


def _entry(value: Entry, shown: str) -> str:
    if not isinstance(value, int | float) or isinstance(value, bool):
        return escape(shown)
    return "$" + re.sub(r"[eE]\+?(-?\d+)", lambda m: rf"\times10^{{{int(m[1])}}}", shown) + "$"


def _entries(cell: Cell | None) -> tuple[str, str, str]:
    if cell is None:
        return "", "", ""
    ours, paper = _entry(cell.computed, show_computed(cell)), _entry(cell.paper, cell.printed or "-")
    return ours, paper, verdict_label(cell)


def _tabular(grid: Grid, labels: list[str], columns: list[str]) -> str:
    def line(*entries: str) -> str:
        return " & ".join(entries) + r" \\"

    lines = [
        r"\par\medskip\noindent{\footnotesize",
        r"\begin{tabular}{p{.14\linewidth}l" + r"p{.15\linewidth}" * len(columns) + "}",
        r"\hline",
        line("", "", *map(escape, columns)),
    ]
    for label in labels:
        ours, paper, verdicts = zip(*(_entries(grid.rows[label].get(c)) for c in columns), strict=True)
        lines += [
            r"\hline",
            line(escape(label), "ours", *ours),
            line("", "paper", *paper),
            line("", "", *verdicts),
        ]
    return "\n".join([*lines, r"\hline", r"\end{tabular}}"])


def as_latex(report: Report) -> str:
    """A fragment for \\input: each row shows ours, the paper's and the verdict."""
    parts = [rf"\par\bigskip\noindent\textbf{{{escape(report.item)}: {escape(report.title)}}}\nopagebreak"]
    for grid in grids(report.cells):
        for first in range(0, len(grid.columns), _COLUMNS):
            columns = grid.columns[first : first + _COLUMNS]
            labels = [label for label, row in grid.rows.items() if row.keys() & columns]
            parts += [_tabular(grid, labels[i : i + _ROWS], columns) for i in range(0, len(labels), _ROWS)]
    return "\n".join([*parts, r"\par", ""])
