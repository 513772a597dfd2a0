"""Every item reproduces, and its checks are tight enough to notice a wrong figure."""

import ast
import dataclasses
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import trefftz_verified as tv
from reproduce import items
from reproduce.checks import compare, parse
from reproduce.files import save_figure
from reproduce.items import direction_search
from reproduce.runner import item_names, resolve
from tests.reproduce.outcomes import ITEMS, QUICK, expected, outcome


def test_all_is_the_whole_paper():
    tables, figures = [f"table{n}" for n in range(1, 20)], [f"figure{n}" for n in range(1, 8)]
    assert resolve(["all"]) == [*tables, *figures, "text"]


@pytest.mark.parametrize("name", ITEMS)
def test_no_cell_fails(name):
    cells = compare(expected(name), outcome(name).table)
    assert cells
    assert [cell for cell in cells if cell.verdict == "fail"] == []
    assert all(cell.reason for cell in cells)


@pytest.mark.parametrize("name", ITEMS)
def test_a_wrong_figure_in_the_paper_would_fail(name):
    """Doubling a figure, or spoiling a word, must turn every `match` into `fail`."""
    for row, columns in expected(name).items():
        for column, check in columns.items():
            if check.verdict == "match":
                is_text = isinstance(parse(check.printed), str)
                wrong = "wrong" if is_text else str(2 * Decimal(check.printed) or 1)
                changed = {row: {column: dataclasses.replace(check, printed=wrong)}}
                assert compare(changed, outcome(name).table)[0].verdict == "fail", (row, column)


def test_the_last_printed_digit_counts():
    check = expected("table7")["p=21"]["rel. L2 error"]
    changed = {"p=21": {"rel. L2 error": dataclasses.replace(check, printed="1.5983e-4")}}
    assert check.printed == "1.5982e-4"
    assert compare(changed, outcome("table7").table)[0].verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("name", item_names())
def test_the_figures_can_be_drawn(name, tmp_path):
    figures = outcome(name).figures
    assert name in figures or not name.startswith("figure")
    for stem, draw in figures.items():
        save_figure(draw(), tmp_path, stem)
        assert (tmp_path / f"{stem}.png").read_bytes().startswith(b"\x89PNG")


def test_no_item_imports_the_papers_figures():
    for path in Path(items.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                assert not any("paper" in name.split(".") for name in names), path.name


def test_the_batched_local_objective_is_the_librarys():
    comparison, angles = direction_search.Comparison(8, 2), direction_search.START
    one_by_one = sum(tv.variable_projection(data, tv.Hybrid(angles)).value for data in comparison.data)
    assert comparison.local_misfit(angles) == pytest.approx(one_by_one, rel=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("setting", [{"OPENBLAS_NUM_THREADS": "2"}, {"OPENBLAS_CORETYPE": "Nehalem"}])
def test_no_cell_fails_under_other_blas_settings(setting):
    """Table 10 is there because its polish starts from nearly equal angles. Each cell has one way to pass."""
    line = [sys.executable, "-m", "reproduce", *sorted(QUICK), "table6", "table8", "table10"]
    root = Path(items.__file__).parents[2]
    run = subprocess.run(line, cwd=root, env=os.environ | setting, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
