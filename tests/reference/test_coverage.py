"""The reference stands apart from the binary64 code, and no public name goes without a twin or a reason."""

import ast
import inspect
import re
import sys
from pathlib import Path

import pytest

import trefftz_verified as tv
from trefftz_verified import reference as ref

PACKAGE = Path(tv.__file__).parent
ALLOWED_IMPORTS = {"flint", "mpmath", "numpy"}  # beside the standard library; numpy only holds objects

# Public names whose twin is called something else.
RENAMED = {
    "FourierBessel": "Space",
    "Hybrid": "Space",
    "Mesh": "Cell",
    "PlaneWaves": "Space",
    "System": "assemble",
    "TraceRiesz": "trace_riesz",
}
# Public names with no twin, and why.
REASONS = {
    "Adaptive": "it only calls `select` and `solve` in turn, and is compared with their twins called so",
    "Medium": "it holds two numbers and computes nothing",
    "Selector": "it holds options and computes nothing; the twin `select` takes them as keywords",
    "residual_search": "it minimises two objectives that have twins, which must be stationary at its result",
}
# Twins that are compared as the results of other calls.
RESULTS = {"ModalData", "Solution"}


def imports(path):
    """The absolute name of everything that a source file imports."""
    parents = ("trefftz_verified", *path.relative_to(PACKAGE).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = parents[: len(parents) + 1 - node.level] if node.level else ()
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def test_the_reference_imports_none_of_the_binary64_code():
    names = {name for path in (PACKAGE / "reference").glob("*.py") for name in imports(path)}
    outside = {name.split(".")[0] for name in names if not name.startswith("trefftz_verified.reference.")}
    assert outside - sys.stdlib_module_names == ALLOWED_IMPORTS


def test_the_binary64_code_imports_none_of_the_reference():
    paths = [
        p
        for p in PACKAGE.rglob("*.py")
        if not {"reference", "conformance"} & set(p.relative_to(PACKAGE).parts)
    ]
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in paths
        for name in imports(path)
        if name.startswith(("trefftz_verified.reference", "mpmath", "flint"))
    }
    assert users <= {"__init__.py"}  # which only exposes the name


def without_twin(names):
    return [name for name in names if RENAMED.get(name, name) not in ref.__all__ and not REASONS.get(name)]


def numerical_names():
    members = {name: getattr(tv, name) for name in tv.__all__}
    errors = {
        name for name, member in members.items() if inspect.isclass(member) and issubclass(member, Exception)
    }
    return sorted(set(members) - errors)


def test_every_public_name_has_a_twin_or_a_reason():
    assert without_twin(numerical_names()) == []
    assert without_twin(["a_new_function"]) == ["a_new_function"]


def test_the_manual_names_everything_in_the_reference():
    manual = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in ref.__all__ if not re.search(rf"`{name}\b", manual)] == []


def test_the_lists_hold_nothing_stale():
    assert set(RENAMED) | set(REASONS) <= set(numerical_names()) - set(ref.__all__)


@pytest.mark.parametrize(
    "name", [name for name in numerical_names() if name in ref.__all__ and name not in RESULTS]
)
def test_every_twin_is_compared(name):
    here = Path(__file__).parent
    text = "".join(path.read_text(encoding="utf-8") for path in [here / "pairs.py", *here.glob("*_twins.py")])
    assert re.search(rf'"{name}"', text) or all(
        re.search(rf"\b{side}\.{name}\b", text) for side in ("tv", "ref")
    )
