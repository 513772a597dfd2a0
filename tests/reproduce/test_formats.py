"""The stored files: their layout, and that text stays text in each."""

import csv
import io
import json
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from reproduce.checks import Count, compare, repeating
from reproduce.environment import commit
from reproduce.formats.folder import Folder
from reproduce.formats.grid import grids
from reproduce.formats.latex import as_latex, escape
from reproduce.formats.spreadsheet import as_csv
from reproduce.outcome import Cell, Report
from reproduce.terminal import show_report
from reproduce.verdicts import HEADLINES
from tests.reproduce.outcomes import expected, outcome

FROZEN = Path(__file__).with_name("frozen")
AWKWARD = '=1+2, "<b>x</b>" & 50% $a_b^c$ \\relax{} ~#\nκ₂ ≤ 1 𝒥 é'
CELLS = [
    Cell("p=21", "error", 1.5982e-4, 1.598191234567891e-4, "match", "printed digits", "1.5982e-4", "digits"),
    Cell("p=21", "shift", -2, -2.0000001, "match", "printed digits, if so", "-2", "setting", AWKWARD),
    Cell("[p=27]", "error", None, 3e10, "extra", "a bound", ""),
    Cell(AWKWARD, AWKWARD, AWKWARD, AWKWARD, "differs", AWKWARD, AWKWARD),
    Cell.failure("all", "run", AWKWARD),
]
REPORT = Report("table7", AWKWARD, CELLS, 1.234)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("report")
    Folder(directory, ["table7"], 1).save([REPORT])
    return {path.name: path.read_text(encoding="utf-8") for path in directory.iterdir()}


def test_csv_keeps_every_digit_and_defuses_formulas():
    header, first, second, third, awkward, failed = csv.reader(io.StringIO(as_csv(REPORT), newline=""))
    assert header == ["row", "column", "paper", "computed", "verdict", "reason"]
    assert (first[2], float(first[3])) == ("1.5982e-4", CELLS[0].computed)
    assert second[2:4] == ["-2", "-2.0000001"]  # numbers stay numbers
    assert third[2] == failed[3] == ""
    assert awkward == [f"'{AWKWARD}"] * 4 + ["differs", f"'{AWKWARD}"]


def test_latex_is_escaped_ascii():
    text = as_latex(REPORT)
    assert text.isascii()
    assert r"p=21 & ours & $1.59819\times10^{-4}$ & $-2.00000$ \\" in text
    assert r"& paper & $1.5982\times10^{-4}$ & $-2$ \\" in text
    assert (
        escape(r"50% a_b & \x{} λ≤Ω ☃")
        == r"50\% a\_b \& \textbackslash{}x\{\} $\lambda$$\le$$\Omega$ (U+2603)"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path):
    greek = escape("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ ∂≈−·√∞±×°")
    document = rf"\documentclass{{article}}\begin{{document}}{as_latex(REPORT)}{greek}\end{{document}}"
    (tmp_path / "main.tex").write_text(document, encoding="utf-8")
    line = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "main.tex"]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert result.returncode == 0, result.stdout


def test_the_page_opens_with_the_count_of_each_verdict(files):
    texts = Page(files["report.html"]).texts
    assert [int(texts[texts.index(name) - 1]) for name in HEADLINES] == [1, 0, 0, 1, 0, 0, 0, 1, 1, 1]
    assert texts.index("fail") < texts.index("Commit") < texts.index("BLAS")
    assert any(f"numpy {np.__version__}" in text for text in texts)


def test_a_caveat_stands_at_its_cell(files):
    texts = Page(files["report.html"]).texts
    place = texts.index("-2.00000")
    assert texts[place : place + 4] == ["-2.00000", "-2", "match (setting)", AWKWARD]
    assert "-2.00000 match (setting) printed digits, if so" in " ".join(show_report(REPORT).split())
    assert r"& match (digits) & match (setting) \\" in files["table7.tex"]


def test_a_repeated_fact_is_judged_but_counted_once():
    check = repeating("q_PW", Count("18"))
    right, wrong = (compare({"row": {"q_FB": check}}, {"row": {"q_FB": value}})[0] for value in (18, 19))
    assert (right.verdict, right.as_json()["repeats"]) == ("match", "q_PW")
    assert "counted once, at q_PW" in right.reason
    assert "ok (1 match (digits); repeats left out: 1)" in show_report(
        Report("table5", "", [CELLS[0], right], 0)
    )
    assert "FAILED (1 fail)" in show_report(Report("table5", "", [wrong], 0))


def test_the_headline_counts_leave_out_echoes(tmp_path):
    echo = Cell("p=21", "nominal", 168, 168, "match", "an echo of the input", "168", "echo")
    report = Report("table6", "A title", [*CELLS[:2], echo], 0)
    assert "ok (1 match (digits), 1 match (setting); echoes left out: 1)" in show_report(report)
    Folder(tmp_path, ["table6"], 1).save([report])
    texts = Page((tmp_path / "report.html").read_text(encoding="utf-8")).texts
    assert sum(int(texts[texts.index(name) - 1]) for name in HEADLINES) == 2
    assert "The counts leave out the cells that only echo an input: 1." in texts


def test_the_page_is_self_contained_and_shows_text_as_text(files):
    page = Page(files["report.html"])
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe"}
    targets = [value for _, given in page.tags for name, value in given.items() if name in ("href", "src")]
    assert targets == ["#table7"]
    assert "<b>x" not in files["report.html"]
    assert AWKWARD in page.texts
    assert AWKWARD in [given.get("title") for _, given in page.tags]


def test_the_stored_json_keeps_its_keys(files):
    """Format 1. A later release may add to these, but must not rename or drop one."""
    (result,), run = json.loads(files["results.json"]), json.loads(files["environment.json"])
    assert list(result) == ["item", "ok", "cells"]
    assert list(result["cells"][0])[:6] == ["row", "column", "paper", "computed", "verdict", "reason"]
    added = [(cell["verdict"], cell["basis"], cell["caveat"]) for cell in result["cells"][:3]]
    assert added == [("match", "digits", None), ("match", "setting", AWKWARD), ("extra", None, None)]
    assert (run["format"], run["jobs"], run["seconds"], run["unfinished"]) == (1, 1, {"table7": 1.23}, [])
    assert run.keys() >= {"started", "commit", "python", "platform", "versions", "blas"}


def test_what_reads_the_first_releases_files_finds_the_same_in_todays(tmp_path):
    """The frozen files are that release's own output. Only reasons, and rounding noise, may change."""
    then = json.loads((FROZEN / "results-v1.json").read_text(encoding="utf-8"))
    names = [item["item"] for item in then]
    reports = [Report(name, name, compare(expected(name), outcome(name).table), 1.0) for name in names]
    Folder(tmp_path, names, 1).save(reports)
    for old, new in zip(then, json.loads((tmp_path / "results.json").read_text("utf-8")), strict=True):
        assert (new["item"], new["ok"]) == (old["item"], old["ok"])
        for was, cell in zip(old["cells"], new["cells"], strict=True):
            figure = pytest.approx(was["computed"], rel=1e-4, abs=1e-12)
            assert {key: cell[key] for key in was} == was | {"reason": cell["reason"], "computed": figure}
    stored, written = (
        [line[:3] + line[4:5] for line in csv.reader(path.read_text(encoding="utf-8").splitlines())]
        for path in (FROZEN / "table17-v1.csv", tmp_path / "table17.csv")
    )
    assert written == stored


def test_rows_with_other_columns_start_another_grid():
    shapes = [(grid.columns, list(grid.rows)) for grid in grids(CELLS)]
    assert shapes == [(["error", "shift"], ["p=21", "[p=27]"]), ([AWKWARD], [AWKWARD]), (["run"], ["all"])]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_only_the_projects_own_checkout_gives_a_commit(tmp_path, monkeypatch):
    for name in ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
        monkeypatch.delenv(name, raising=False)

    def git(*arguments):
        settings = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        return subprocess.check_output(["git", *settings, *arguments], cwd=tmp_path, text=True).strip()

    package, installed = tmp_path / "trefftz_verified", tmp_path / "vendor" / "trefftz_verified"
    for folder in (package, installed):
        folder.mkdir(parents=True)
        (folder / "__init__.py").touch()
        (folder.parent / "pyproject.toml").write_text('project.name = "trefftz-verified"', encoding="utf-8")
    assert commit(package) is None
    git("init", "-q")
    git("add", ".")
    git("commit", "-q", "--no-verify", "-m", "first")
    assert commit(package) == git("rev-parse", "HEAD")
    assert commit(installed) is None
    (package / "new.py").touch()
    assert commit(package) == git("rev-parse", "HEAD") + "-dirty"
    (tmp_path / "pyproject.toml").write_text('project.name = "another"', encoding="utf-8")
    assert commit(package) is None
