"""Mistakes made by rule, not by choice: every small edit to the five edge routines of the example code.

`python -m tests.conformance.auditing.mutation` audits them all, and prints the share that is located.
"""

import ast
import copy
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from tests.conformance.auditing.clients import SOURCE, UNEQUAL, code, ring, square, two_materials, without
from trefftz_verified.conformance import audit
from trefftz_verified.conformance.auditing.leads import MAP_TERMS

ROUTINES = ("interior", "dirichlet", "neumann", "impedance", "dtn")
TWINS = [
    ("u", "un"),
    ("v", "vn"),
    ("w", "wn"),
    ("s", "t"),
    ("left", "right"),
    ("test", "trial"),
    ("alpha", "beta"),
]
OTHER = {**dict(TWINS), **{b: a for a, b in TWINS}, "delta": "alpha", "mapped_u": "u", "mapped_v": "v"}
FLIPPED = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
# The term that each `+=` line of a routine adds, in order. A report may name it or a sum that holds it.
LINES = {
    "interior": ["mean of u", "mean of dn u", "alpha", "beta"],
    "dirichlet": ["dn u v", "alpha", "u dn v", "alpha"],
    "neumann": ["u dn v", "beta", "dn u v", "beta"],
    "impedance": ["u dn v", "u v", "dn u v", "dn u dn v", "u v|dn u v", "u dn v|dn u dn v"],
    "dtn": [
        *("u dn v", "dn u dn v", "dn u v", "dn u dn v"),
        *("map", "delta: Lu dn v", "delta: dn u Lv|delta: Lu Lv"),
        *("map", "delta: Lu dn v", "delta: dn u Lv", "delta: Lu Lv"),
    ],
}
PROBLEMS = {
    "interior": [two_materials(**UNEQUAL), square(shape="quads")],
    "dtn": [ring(**UNEQUAL), ring(6, 1, "neumann", "quads", angles=(), modes=range(-3, 4))],
    "other": [square(**UNEQUAL), square(shape="mixed", angles=(), modes=range(-3, 4))],
}


class Mutant(NamedTuple):
    edges: str
    terms: list[str]  # empty if the edited line is no one term's
    line: str
    source: str


def _replacements(node):
    """What a slip of the hand or the mind makes of this node."""
    if isinstance(node, ast.AugAssign):
        yield ast.Pass()
        yield ast.AugAssign(node.target, FLIPPED[type(node.op)](), node.value)
        value = node.value if isinstance(node.op, ast.Add) else ast.UnaryOp(ast.USub(), node.value)
        yield ast.parse(f"{ast.unparse(node.target)}[...] = {ast.unparse(value)}").body[0]
    elif isinstance(node, ast.BinOp) and type(node.op) in FLIPPED:
        yield from (ast.BinOp(node.left, FLIPPED[type(node.op)](), node.right), node.left, node.right)
    elif isinstance(node, ast.UnaryOp):
        yield node.operand
    elif isinstance(node, ast.Constant) and isinstance(node.value, complex):
        yield ast.Constant(-1j)
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "conj":
        yield node.func.value
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "inner":
        yield ast.Call(node.func, [node.args[1], node.args[0], node.args[2]], [])
        yield ast.parse(f"{ast.unparse(node)}.conj()", mode="eval").body
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in OTHER:
        yield ast.Name(OTHER[node.id], ast.Load())
    elif isinstance(node, ast.Attribute) and node.attr in OTHER:
        yield ast.Attribute(node.value, OTHER[node.attr], ast.Load())


def mutants():
    lines = SOURCE.splitlines()
    for routine in (node for node in ast.walk(ast.parse(SOURCE)) if getattr(node, "name", "") in ROUTINES):
        statements = [node for node in ast.walk(routine) if isinstance(node, ast.Assign | ast.AugAssign)]
        terms = iter(LINES[routine.name])
        for statement in sorted(statements, key=lambda node: node.lineno):
            named = next(terms).split("|") if isinstance(statement, ast.AugAssign) else []
            for node in ast.walk(statement):
                for new in _replacements(node):
                    line = ast.unparse(ast.fix_missing_locations(copy.deepcopy(statement, {id(node): new})))
                    edited = [*lines[: statement.lineno - 1], " " * statement.col_offset + line]
                    source = "\n".join(edited + lines[statement.end_lineno :])
                    yield Mutant(
                        routine.name, named, line if line != "pass" else f"no {ast.unparse(node)}", source
                    )


def outcomes(chosen, which, declared):
    """(mutant, outcome, audit), for those that run, and change the matrix or the load of problem `which`."""
    rights, seen = {}, set()
    for mutant in chosen:
        name = mutant.edges if mutant.edges in PROBLEMS else "other"
        problem = PROBLEMS[name][which]
        right = rights[name] = rights.get(name) or code(problem).assemble()
        try:
            with np.errstate(all="raise", under="ignore"):
                matrix, load = code(problem, mutant.source).assemble()
            change = np.r_[(matrix - right[0]).toarray().ravel(), load - right[1]]
        except (ArithmeticError, LookupError, NameError, TypeError, ValueError, AttributeError):
            continue
        if np.abs(change).max() < 1e-10 or (key := np.round(change, 8).tobytes()) in seen:
            continue
        seen.add(key)
        told = problem | {name: problem.get(name, 0.5) for name in UNEQUAL}
        report = audit(told if declared else without(told, *UNEQUAL), matrix=matrix, load=load)
        yield mutant, outcome(mutant, report), report


def outcome(mutant, report):
    """Located means that the first suspect has the edited kind of edge, and its account the edited term."""
    if report.ok:
        return "passed"
    if report.suspects[0].edges != mutant.edges:
        return "missed"
    first = {
        suspect.term
        for suspect in report.suspects
        if not suspect.alternative and suspect.edges == mutant.edges
    }
    # These name the slip itself, in whichever term it is made. The δ term of the DtN form has four products.
    right = {*mutant.terms, "overwritten", "wavenumber"}
    right |= {"dn u dn v", *MAP_TERMS[1:]} if "delta" in mutant.terms else set()
    named = first & right if mutant.terms else first - {"unknown"}
    return "located" if named else "edges only"


if __name__ == "__main__":
    for which, declared in ((0, True), (0, False), (1, True), (1, False)):
        counts = Counter()
        for mutant, result, report in outcomes(mutants(), which, declared):
            counts[result] += 1
            if result != "located" and "-v" in sys.argv:
                print(f"{result}, {mutant.edges}: {mutant.line}\n    {report!r}", flush=True)
        print(f"problems {which}, parameters given: {declared}, {counts.total()} mutants, {dict(counts)}")
