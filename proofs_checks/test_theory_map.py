"""docs/theory.md leaves out no statement and no file of checks, and every name in it exists."""

import re
from pathlib import Path
from pkgutil import resolve_name

HERE = Path(__file__).parent
PAGE = (HERE.parent / "docs" / "theory.md").read_text(encoding="utf-8")
ROWS = [re.split(r" \| ", line.strip("| ")) for line in PAGE.splitlines() if "](../proofs_checks/" in line]
PACKAGES = {"tv": "trefftz_verified", "ref": "trefftz_verified.reference"}
NUMBERED_IN_THE_PAPER = {
    "Algorithm": "1 2",
    "Corollary": "3.2 3.6 5.3",
    "Lemma": "5.4",
    "Proposition": "2.1 2.3",
    "Remark": "2.2 3.3 5.6",
    "Theorem": "3.1 3.4 3.5 5.1 5.2 5.5",
}


def linked_file(row):
    return HERE / re.search(r"proofs_checks/(\w+\.py)", row[-1])[1]


def test_every_statement_has_a_row():
    mapped = [pair for row in ROWS for pair in re.findall(r"([A-Z][a-z]+) ([\d.]+)", row[0])]
    printed = [(kind, n) for kind, numbers in NUMBERED_IN_THE_PAPER.items() for n in numbers.split()]
    assert sorted(mapped) == printed


def test_every_file_of_checks_has_a_row():
    assert sorted(map(linked_file, ROWS)) == sorted(set(HERE.glob("test_*.py")) - {Path(__file__)})


def test_each_row_names_code_and_a_twin_that_exist():
    for _, _, code, twin, _ in ROWS:
        for cell, prefix in ((code, "tv"), (twin, "ref")):
            for name in cell.split(", "):
                assert name.startswith(f"`{prefix}.")
                resolve_name(name.strip("`").replace(prefix, PACKAGES[prefix], 1))


def test_each_row_links_the_checks_that_it_describes():
    for row in ROWS:
        source = linked_file(row).read_text(encoding="utf-8")
        assert re.search(r"\d[\d.]*", row[0])[0] in source.splitlines()[0], row[0]
        assert ("[proof" in row[-1]) == ("import sympy" in source), row[0]
        assert ("property]" in row[-1]) == ("@for_all" in source), row[0]
