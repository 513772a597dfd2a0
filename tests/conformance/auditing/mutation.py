"""Mistakes made by rule in four foreign codes, and right codes on random problems, put to the audit.

`python -m tests.conformance.auditing.mutation [--seed N] [--mutants N] [--right N] [--codes NAME…] [-v]`
prints the outcomes. The seed draws the problems, and which of the mutants are audited.
"""

import argparse
import ast
import copy
import re
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.conformance.auditing.clients import SOURCE, ring, square, waves, without
from trefftz_verified.conformance import audit

KINDS = ("interior", "dirichlet", "neumann", "impedance", "dtn")
TWINS = [("u", "un"), ("v", "vn"), ("w", "wn"), ("g", "gn"), ("s", "t"), ("left", "right"), ("test", "trial")]
TWINS += [("alpha", "beta"), ("cell", "other"), ("own", "beside"), ("a", "b")]
OTHER = {**dict(TWINS), **{b: a for a, b in TWINS}, "delta": "alpha", "mapped_u": "u", "mapped_v": "v"}
FLIPPED = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
# The term that each `+=` line of a routine of pwdg.py adds, in order.
LINES = {
    "interior": ["mean of u", "mean of dn u", "alpha", "beta"],
    "dirichlet": ["dn u v", "alpha", "u dn v", "alpha"],
    "neumann": ["u dn v", "beta", "dn u v", "beta"],
    "impedance": ["u dn v", "u v", "dn u v", "dn u dn v", "u v, dn u v", "u dn v, dn u dn v"],
    "dtn": [
        *("u dn v", "dn u dn v", "dn u v", "dn u dn v"),
        *("map", "delta: Lu dn v", "delta: dn u Lv, delta: Lu Lv"),
        *("map", "delta: Lu dn v", "delta: dn u Lv", "delta: Lu Lv"),
    ],
}
SLIPS = {"overwritten", "all", "transposed", "conjugation", "multiplier", "time sign", "normal", "delta"}
SLIPS |= {"integral", "derivative", "condition"}
"""These name the slip itself, in whichever term it is made."""
OUTCOMES = ("located", "same arrays", "edges only", "no cause", "another method", "missed", "false")


def _labelled_pwdg():
    """pwdg.py with the comments that the other two codes have."""
    lines, labels = SOURCE.splitlines(), {"rule": "shared: normal, length element, integral, arcs"}
    for routine in (
        node for node in ast.walk(ast.parse(SOURCE)) if getattr(node, "name", "") in {*LINES, "rule"}
    ):
        terms = iter(LINES.get(routine.name, []))
        statements = (node for node in ast.walk(routine) if isinstance(node, ast.Assign | ast.AugAssign))
        for node in sorted(statements, key=lambda node: node.lineno):
            label = f"{routine.name}: {next(terms) if isinstance(node, ast.AugAssign) else 'any'}"
            lines[node.end_lineno - 1] += f"  # {labels.get(routine.name, label)}"
    return "\n".join([*lines, "def assemble(**problem): return Code(**problem).assemble()"])


FOREIGN = Path(__file__).parent / "foreign"
SOURCES = {"pwdg": _labelled_pwdg()}
for name in ("uwvf", "elementwise", "edgewise"):  # a code's place is part of its seed
    SOURCES[name] = (FOREIGN / f"{name}.py").read_text(encoding="utf-8")
TIMES = dict.fromkeys(SOURCES, "exp(-iwt)") | {"uwvf": "exp(+iwt)"}


class Mutant(NamedTuple):
    edges: str  # a kind of edge, or "walls", "arcs" or "shared"
    terms: list[str]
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
        yield node.operand if isinstance(node.op, ast.USub) else ast.UnaryOp(ast.USub(), node.operand)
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


def mutants(source):
    """Every replacement in every line that has a label."""
    lines = source.splitlines()
    for statement in (
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Assign | ast.AugAssign)
    ):
        if label := re.search(r"  # (\w+): (.*)", lines[statement.end_lineno - 1]):
            for node, new in [(old, new) for old in ast.walk(statement) for new in _replacements(old)]:
                line = ast.unparse(ast.fix_missing_locations(copy.deepcopy(statement, {id(node): new})))
                edited = [*lines[: statement.lineno - 1], " " * statement.col_offset + line]
                line = line if line != "pass" else f"no {ast.unparse(node)}"
                yield Mutant(
                    label[1], label[2].split(", "), line, "\n".join(edited + lines[statement.end_lineno :])
                )


def arrays_of(source, problem):
    namespace = {"__name__": "foreign"}
    exec(compile(source, "foreign", "exec"), namespace)
    with np.errstate(all="raise", under="ignore"):
        matrix, load = namespace["assemble"](**problem)
    return {"matrix": matrix.toarray() if hasattr(matrix, "toarray") else matrix, "load": load}


def random_problem(code, edges, rng):
    """One that has these edges, with a random mesh, k, p and flux."""
    p, shape = int(rng.integers(5, 10)), rng.choice(["triangles", "quads", "mixed"])
    more = {
        "k": rng.uniform(3, 8),
        "angles": waves(p) + rng.uniform(0, 1),
        "incident_angles": [rng.uniform(0, 6)],
    }
    if code in ("pwdg", "edgewise"):
        more |= dict(zip(("alpha", "beta", "delta"), rng.uniform([0.2, 0.2, 0.15], [2, 2, 0.5]), strict=True))
    if code == "elementwise":
        more |= {"gauss": int(rng.integers(4, 9)), "delta": rng.uniform(0.15, 0.5)}
    if code == "edgewise":
        more |= {"gauss": int(rng.integers(5, 13))}
    elif edges in ("dtn", "arcs") or (edges == "shared" and rng.random() < 0.3):
        hole = str(rng.choice(["dirichlet", "neumann"]))
        problem = ring(int(rng.integers(5, 8)), 1, hole, dtn_modes=int(rng.integers(4, 8)), **more)
        if code != "uwvf":
            return problem | {"arcs": problem[hole]}
        return without(problem, "dtn", "dtn_modes") | {
            "impedance": problem["dtn"],
            "arcs": problem[hole] + problem["dtn"],
        }
    sides = " ".join(rng.permutation(["dirichlet", "neumann", "impedance", rng.choice(KINDS[1:4])]))
    problem = square(3, sides, shape, rng.uniform(0.05, 0.25), **more)
    if edges == "interior" and rng.random() < 0.5:
        middles = np.array([problem["points"][cell].mean(axis=0) for cell in problem["cells"]])
        problem["k"] = problem["k"] * np.where(
            np.abs(middles - 0.7).max(axis=1) < 0.15, rng.uniform(1.2, 1.6), 1
        )
    return problem


def audited(problem, arrays):
    """The audit is told neither the flux parameters nor the rule."""
    return audit(without(problem, "alpha", "beta", "delta", "gauss", "preconditioned"), **arrays)


def _is_consistent(source, problem):
    """Whether the code, however it scales its functions, solves exactly for a wave in its space."""
    one = problem | {"k": np.min(problem["k"]), "incident_angles": problem["angles"][:1], "gauss": 24}
    arrays, p = arrays_of(source, one), len(problem["angles"])
    solutions = [np.linalg.solve(matrix, arrays["load"]) for matrix in (arrays["matrix"], arrays["matrix"].T)]
    return any(np.abs(x.reshape(-1, p)[:, 1:]).max() < 1e-6 * np.abs(x).max() for x in solutions)


def outcome(mutant, report, changed):
    """Of an audit that did not pass. `changed` holds the arrays that the mutant has changed.

    A statement is false if it blames an array that is unchanged, or a kind of edge that the line does not
    touch, and no alternative in the report is free of that.
    """
    kinds = {"walls": KINDS[1:], "arcs": KINDS, "shared": KINDS}.get(mutant.edges, [mutant.edges])
    first = [suspect for suspect in report.suspects if not suspect.alternative]
    others = [suspect for suspect in report.suspects if suspect.alternative]

    def is_true(suspect):
        return suspect.array in changed and (suspect.edges in (*kinds, None) or suspect.term == "unknown")

    causes = [suspect for suspect in first if suspect.term not in ("unknown", "pattern")]
    if not all(map(is_true, first)):
        return "same arrays" if any(map(is_true, others)) else "false"
    if not causes:
        return "edges only" if first and first[0].edges in kinds and len(kinds) < len(KINDS) else "no cause"
    named = "any" in mutant.terms or {suspect.term for suspect in causes} & {*mutant.terms, *SLIPS}
    return "located" if named else "same arrays"


def mutant_outcomes(code, rng, count):
    """(mutant, outcome, report) for `count` random mutants that run and change an array."""
    every = list(mutants(SOURCES[code]))
    for mutant in (every[place] for place in rng.permutation(len(every))):
        problem = random_problem(code, mutant.edges, rng)
        try:
            right, arrays = arrays_of(SOURCES[code], problem), arrays_of(mutant.source, problem)
            changed = [name for name in right if np.abs(arrays[name] - right[name]).max() > 1e-9]
        except (ArithmeticError, LookupError, NameError, TypeError, ValueError, AttributeError):
            continue
        if changed and (count := count - 1) >= 0:
            if report := audited(problem, arrays):
                yield mutant, "another method" if _is_consistent(mutant.source, problem) else "missed", report
            else:
                yield mutant, outcome(mutant, report, changed), report
        if count <= 0:
            return


def right_outcomes(code, rng, count):
    """The reports on the code as it stands."""
    for _ in range(count):
        problem = random_problem(code, rng.choice(["interior", "dtn", "walls"]), rng)
        problem |= {"preconditioned": rng.random() < 0.5} if code == "uwvf" else {}
        yield audited(problem, arrays_of(SOURCES[code], problem))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in (("--seed", 0), ("--mutants", 100), ("--right", 30)):
        parser.add_argument(flag, type=int, default=default)
    parser.add_argument("--codes", nargs="+", choices=SOURCES, default=SOURCES)
    parser.add_argument("-v", action="store_true")
    arguments = parser.parse_args()
    for place, code in (pair for pair in enumerate(SOURCES) if pair[1] in arguments.codes):
        rng, counts, start = np.random.default_rng([arguments.seed, place]), Counter(), time.process_time()
        for report in right_outcomes(code, rng, arguments.right):
            counts[
                "right passed" if report.ok and report.conventions["time"] == TIMES[code] else "RIGHT ACCUSED"
            ] += 1
            if arguments.v and not (report.ok and report.conventions["time"] == TIMES[code]):
                print(report, flush=True)
        for mutant, result, report in mutant_outcomes(code, rng, arguments.mutants):
            counts[result] += 1
            counts["in shared parts"] += mutant.edges in ("shared", "arcs")
            counts["located there"] += mutant.edges in ("shared", "arcs") and result == "located"
            counts["wrong time sign"] += report.conventions.get("time", TIMES[code]) != TIMES[code]
            if arguments.v and result != "located":
                texts = [
                    f"{s.array}{'?' if s.alternative else ''}: {s.text[:150]}" for s in report.suspects[:4]
                ]
                print(f"{result}, {mutant.edges}: {mutant.line}\n    {texts}", flush=True)
        print(f"{code}: {dict(counts)}, {time.process_time() - start:.0f} s", flush=True)
