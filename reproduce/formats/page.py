"""The whole run as one HTML page, with no script and nothing to fetch."""

import base64
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from ..outcome import Cell, Report
from ..terminal import show_computed, tally
from ..verdicts import HEADLINES, echoes, headline_counts, label, repeats
from .grid import Grid, grids

_PAPER = "Adaptive local representations for Helmholtz Trefftz discontinuous Galerkin methods"


def _table(kind: str, head: Sequence[str], rows: Sequence[str]) -> str:
    """`head` is text, and each of `rows` is markup."""
    heading = "".join(f'<th scope="col">{escape(text)}</th>' for text in head)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="scroll" tabindex="0"><table class="{kind}"><thead><tr>{heading}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )


def _name(report: Report) -> str:
    return escape(re.sub(r"(\d+)$", "\N{NO-BREAK SPACE}\\1", report.item).capitalize())


def _classes(name: str) -> str:
    """The style of a verdict's label: "match (echo)" has the classes match and echo."""
    return " ".join(re.findall(r"\w+", name))


def _counts(reports: Sequence[Report]) -> str:
    cells = [cell for report in reports for cell in report.cells]
    tiles = (
        f'<li class="{_classes(name) if count else "none"}"><b>{count}</b> '
        f"<strong>{name}</strong> <span>{escape(HEADLINES[name])}</span></li>"
        for name, count in headline_counts(cells).items()
    )
    left_out = {"only echo an input": echoes(cells), "state another cell's fact again": repeats(cells)}
    notes = (
        f'<p class="note">The counts leave out the cells that {what}: {count}.</p>'
        for what, count in left_out.items()
        if count
    )
    return f'<ul class="counts">{"".join(tiles)}</ul>{"".join(notes)}'


def _index(reports: Sequence[Report]) -> str:
    rows = []
    for report in reports:
        counts = headline_counts(report.cells).items()
        chips = " ".join(f'<span class="{_classes(name)}">{n} {name}</span>' for name, n in counts if n)
        link = f'<a href="#{escape(report.item)}">{_name(report)}</a>'
        rows.append(f'<th scope="row">{link}</th><td>{chips}</td><td>{escape(report.title)}</td>')
    return _table("index", ["item", "verdicts", "title"], rows)


def _environment(run: Mapping[str, Any]) -> str:
    blas = (
        f"{each['internal_api']} {each['version']} ({each['architecture']}, threads: {each['num_threads']})"
        for each in run["blas"]
    )
    facts = {
        "Commit": run["commit"] or "none: not run from the project's checkout",
        "Started": run["started"],
        "Python": f"{run['python']} on {run['platform']}",
        "Versions": ", ".join(f"{name} {version}" for name, version in run["versions"].items()),
        "BLAS": "; ".join(blas) or "not identified",
        "Jobs": "1" if run["jobs"] == 1 else f"{run['jobs']}, with one BLAS thread each",
    }
    return f"<dl>{''.join(f'<dt>{name}</dt><dd>{escape(text)}</dd>' for name, text in facts.items())}</dl>"


def _cell(cell: Cell | None) -> str:
    if cell is None:
        return "<td></td>"
    caveat = f"<small>{escape(cell.caveat)}</small>" if cell.caveat else ""
    return (
        f'<td class="{_classes(label(cell))}" title="{escape(cell.reason)}">'
        f"<b>{escape(show_computed(cell))}</b><span>{escape(cell.printed or '–')}</span>"
        f"<i>{label(cell)}</i>{caveat}</td>"
    )


def _grid(grid: Grid) -> str:
    rows = [
        f'<th scope="row">{escape(name)}</th>' + "".join(_cell(row.get(column)) for column in grid.columns)
        for name, row in grid.rows.items()
    ]
    return _table("grid", ["", *grid.columns], rows)


def _reasons(cells: Sequence[Cell]) -> str:
    rows = [
        f"<td>{escape(c.row)}</td><td>{escape(c.column)}</td>"
        f'<td class="{_classes(label(c))}">{label(c)}</td><td>{escape(c.reason)}</td>'
        for c in cells
    ]
    return _table("reasons", ["row", "column", "verdict", "reason"], rows)


def _section(report: Report, pictures: Mapping[str, bytes]) -> str:
    parts = [
        f'<section id="{escape(report.item)}"><h2>{_name(report)}: {escape(report.title)}</h2>',
        f'<p class="note">{tally(report.cells)}; {report.seconds:.1f} s</p>',
        *(
            f'<img alt="{escape(report.title)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            for png in filter(None, map(pictures.get, report.figures))
        ),
        *map(_grid, grids(report.cells)),
    ]
    if disagreements := [cell for cell in report.cells if cell.verdict in ("differs", "fail")]:
        parts.append(_reasons(disagreements))
    reasons = f"<details><summary>The reason for each verdict</summary>{_reasons(report.cells)}</details>"
    return "\n".join([*parts, reasons, "</section>"])


def as_page(reports: Sequence[Report], run: Mapping[str, Any], pictures: Mapping[str, bytes]) -> str:
    """`run` is the content of environment.json, and `pictures` maps figure stems to PNG data."""
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    unfinished = escape(", ".join(run["unfinished"]))
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>Reproduction report</title><style>\n{style}</style></head><body><main>",
            "<h1>Reproduction report</h1>",
            f"<p>S. Kapita, <cite>{_PAPER}</cite>, recomputed by trefftz-verified.</p>",
            _counts(reports),
            f'<p class="notice fail">This run is incomplete. Not finished: {unfinished}.</p>'
            if unfinished
            else "",
            _environment(run),
            _index(reports),
            '<p class="note">Each cell shows <b>our figure</b>, then the paper’s, then the verdict.</p>',
            *(_section(report, pictures) for report in reports),
            "</main></body></html>\n",
        ]
    )
