"""The verdict counts in docs/paper.md are those that the items declare; tests/reproduce runs the items."""

from importlib import import_module
from pathlib import Path

from reproduce.runner import resolve
from reproduce.verdicts import HEADLINES, echoes, headline_counts, repeats

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
COLUMNS = [name for name in HEADLINES if name != "fail"]


def declared(*items):
    tables = [import_module(f"reproduce.paper.{item}").EXPECTED for item in items]
    return [check for table in tables for row in table.values() for check in row.values()]


def test_the_table_of_verdicts_is_up_to_date():
    checks = {item: declared(item) for item in resolve(["all"])} | {"all": declared(*resolve(["all"]))}
    lines = [line for line in PAGE.splitlines() if line.startswith("| `")]
    rows = [[cell.strip(" `") for cell in line.split("|")[1:]] for line in lines]
    assert f"| Item | {' | '.join(COLUMNS)} |" in PAGE
    assert {row[0]: row[1 : 1 + len(COLUMNS)] for row in rows} == {
        item: [str(headline_counts(each)[name] or "") for name in COLUMNS] for item, each in checks.items()
    }
    assert f"{echoes(checks['all'])} cells that only echo an input, and {repeats(checks['all'])} that" in PAGE


def test_the_readme_has_the_same_totals():
    totals, readme = headline_counts(declared(*resolve(["all"]))), (ROOT / "README.md").read_text("utf-8")
    assert f"| {' | '.join(totals)} |" in readme
    assert f"| {' | '.join(map(str, totals.values()))} |" in readme
