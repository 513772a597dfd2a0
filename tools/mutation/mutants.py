"""The mutants of a source file: one small mistake each."""

import ast
import copy
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

CORE = (
    *(f"{package}/*.py" for package in ("waves", "trace", "dg", "linalg", "selection", "search")),
    "mesh/curves.py",
)
EXHAUSTIVE = ("sign", "conjugate", "flux parameter")
SAMPLED = ("product", "constant", "comparison")

_OPERATORS = {
    ast.Add: ("sign", ast.Sub),
    ast.Sub: ("sign", ast.Add),
    ast.Mult: ("product", ast.Div),
    ast.Div: ("product", ast.Mult),
}
_OPPOSITES = {ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.Eq: ast.NotEq}
_NEGATIONS = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}
_SWAPS = {"alpha": "beta", "beta": "alpha", "delta": "beta"}


@dataclass(frozen=True)
class Mutant:
    """`name` has no line number in it, so that it outlives edits elsewhere in the file."""

    name: str
    kind: str
    path: Path
    function: str
    """Empty if the code runs on import."""
    lines: tuple[int, int]
    """Where the statement starts, and where the changed expression does."""
    position: int
    replacement: ast.AST

    def module(self) -> ast.Module:
        """The whole file, with the mistake in it."""
        tree = ast.parse(self.path.read_text(encoding="utf-8"))
        target, replacement = list(ast.walk(tree))[self.position], self.replacement

        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                return ast.copy_location(replacement, node) if node is target else self.generic_visit(node)

        Replace().visit(tree)
        return ast.fix_missing_locations(tree)


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _expression(text: str) -> ast.AST:
    return ast.parse(text, mode="eval").body


def _mistake(node: ast.AST, parent: ast.AST) -> tuple[str, ast.AST] | None:
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _OPERATORS:
            kind, other = _OPERATORS[type(op)]
            return kind, _with(node, op=other())
        case ast.UnaryOp(op=ast.USub()):
            return "sign", node.operand
        case ast.Constant(value=complex()) if not isinstance(parent, ast.UnaryOp):
            return "sign", ast.UnaryOp(ast.USub(), node)
        case ast.Call(func=ast.Attribute(attr="conj" | "conjugate", value=value)):
            return "conjugate", node.args[0] if node.args else value
        case ast.Call(func=ast.Name(id="adjoint"), args=[matrix]):
            return "conjugate", _expression(f"({ast.unparse(matrix)}).swapaxes(-1, -2)")
        case ast.Call(func=ast.Attribute(attr="vdot"), args=[first, second]):
            return "conjugate", _with(node, args=[_expression(f"np.conj({ast.unparse(first)})"), second])
        case ast.Name(id=name, ctx=ast.Load()) if name in _SWAPS:
            return "flux parameter", _with(node, id=_SWAPS[name])
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in _SWAPS:
            return "flux parameter", _with(node, attr=_SWAPS[name])
        case ast.Constant(value=int(value) | float(value)) if not isinstance(value, bool):
            return "constant", ast.Constant(2 * value if isinstance(value, float) and value else value + 1)
        case ast.Compare(ops=[op, *rest]) if type(op) in _NEGATIONS:
            return "comparison", _with(node, ops=[_NEGATIONS[type(op)](), *rest])
    return None


def _sites(parent: ast.AST, scope: str, function: str, line: int) -> Iterator[tuple]:
    """(node, its mistake, enclosing name, outermost function, first line of the statement), in order."""
    for node in ast.iter_child_nodes(parent):
        inner, outermost = scope, function
        if isinstance(parent, ast.FunctionDef | ast.ClassDef):
            inner = f"{scope}.{parent.name}".lstrip(".")
            if isinstance(parent, ast.FunctionDef) and node in parent.body:
                outermost = function or inner
        start = node.lineno if isinstance(node, ast.stmt) else line
        if mistake := _mistake(node, parent):
            yield node, mistake, inner, outermost, start
        yield from _sites(node, inner, outermost, start)


def mutants_of(package: Path, path: Path) -> Iterator[Mutant]:
    """Every mutant of one file."""
    tree, seen = ast.parse(path.read_text(encoding="utf-8")), Counter[str]()
    positions = {node: index for index, node in enumerate(ast.walk(tree))}
    for node, (kind, replacement), scope, function, start in _sites(tree, "", "", 0):
        place = f"{path.relative_to(package).as_posix()}:{scope}"
        name = f"{place}: {ast.unparse(node)} => {ast.unparse(replacement)}"
        seen[name] += 1
        name += f" #{seen[name]}" if seen[name] > 1 else ""
        yield Mutant(name, kind, path, function, (start, node.lineno), positions[node], replacement)


def core_mutants(package: Path, share: float, seed: int) -> list[Mutant]:
    """All of the exhaustive kinds, and about this share of the others, drawn by a hash of their names."""

    def drawn(mutant: Mutant) -> bool:
        return int.from_bytes(hashlib.sha256(f"{seed} {mutant.name}".encode()).digest()[:4]) < share * 2**32

    paths = sorted(path for pattern in CORE for path in package.glob(pattern))
    return [m for path in paths for m in mutants_of(package, path) if m.kind in EXHAUSTIVE or drawn(m)]
