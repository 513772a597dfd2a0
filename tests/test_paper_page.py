"""The verdict counts in docs/paper.md are those that the items declare; tests/reproduce runs the items."""

from collections import Counter
from importlib import import_module
from pathlib import Path

from reproduce.checks import VERDICTS
from reproduce.runner import resolve

PAGE = Path(__file__).parents[1] / "docs" / "paper.md"


def declared(item):
    expected = import_module(f"reproduce.paper.{item}").EXPECTED
    return Counter(check.verdict for row in expected.values() for check in row.values())


def expected_rows():
    counts = {item: declared(item) for item in resolve(["all"])}
    counts["all"] = sum(counts.values(), Counter())
    return {item: [str(count[verdict] or "") for verdict in VERDICTS[:-1]] for item, count in counts.items()}


def test_the_table_of_verdicts_is_up_to_date():
    lines = [line for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith("| `")]
    cells = [[cell.strip(" `") for cell in line.split("|")[1:]] for line in lines]
    assert {row[0]: row[1 : len(VERDICTS)] for row in cells} == expected_rows()


def test_the_readme_has_the_same_totals():
    totals = " | ".join(count or "0" for count in expected_rows()["all"])
    assert f"| {totals} | 0 |" in (PAGE.parents[1] / "README.md").read_text(encoding="utf-8")
