"""The mutants of a source file: one small mistake each."""

import ast
import copy
import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .areas import AREAS, LEFT_OUT

_OPERATORS = {
    ast.Add: ("sign", ast.Sub),
    ast.Sub: ("sign", ast.Add),
    ast.Mult: ("product", ast.Div),
    ast.Div: ("product", ast.Mult),
}
_OPPOSITES = {ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.Eq: ast.NotEq}
_NEGATIONS = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}
_SWAPS = {"alpha": "beta", "beta": "alpha", "delta": "beta"}
_PAIRS = {"min": "max", "argmin": "argmax", "minimum": "maximum", "any": "all", "real": "imag"}
_OTHER = _PAIRS | {second: first for first, second in _PAIRS.items()}
_PLACES = re.compile("(cell|owner|edge|side)s?")
_LIMITS = re.compile("tolerance|bound|allowed|accepted|threshold", re.IGNORECASE)
_FAVOURED = {"tolerance": 100, "first cell": 3}
"""These are few, and a wrong result from them looks right, so they are drawn this much more often."""
_SHORT = 12
"""An expression this short says too little of where it is, so its mutant's name quotes the line."""


@dataclass(frozen=True)
class Mutant:
    """`name` has no line number in it, so that it outlives edits elsewhere in the file."""

    name: str
    area: str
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
        case ast.Constant(value=complex() as value) if value and not isinstance(parent, ast.UnaryOp):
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


def _slip(node: ast.AST) -> tuple[str, ast.AST] | None:
    """Mistakes of logic, which leave every formula as it is."""
    match node:
        case ast.Call(func=ast.Name(id=name) as function) if name in ("min", "max", "any", "all"):
            return "choice", _with(node, func=_with(function, id=_OTHER[name]))
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in _OTHER:
            return "choice", _with(node, attr=_OTHER[name])
        case ast.Call(func=ast.Name(id="abs"), args=[value]):
            return "choice", value
        case ast.Call(func=ast.Attribute(attr="abs"), args=[value]):
            return "choice", _with(node, args=[ast.Attribute(value, "real", ast.Load())])
        case ast.BoolOp(op=op):
            return "choice", _with(node, op=ast.Or() if isinstance(op, ast.And) else ast.And())
        case ast.IfExp(body=body):
            return "choice", body
        case ast.Subscript(slice=ast.Name(id=name), ctx=ast.Load()) if _PLACES.fullmatch(name):
            return "first cell", _with(node, slice=_expression(f"0 * {name}"))
        case ast.Attribute(attr="wavenumbers", ctx=ast.Load()):
            return "first cell", _expression("0 * {0} + {0}[0]".format(ast.unparse(node)))
        case ast.Compare(comparators=[*rest, limit]) if _LIMITS.search(ast.unparse(limit)):
            return "tolerance", _with(node, comparators=[*rest, _expression(f"10 * ({ast.unparse(limit)})")])
    return None


def _sites(parent: ast.AST, scope: str, function: str, line: int) -> Iterator[tuple]:
    """(node, its mistake, enclosing name, outermost function, first line of the statement), in order."""
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.Raise):  # only the wording of an error
            continue
        inner, outermost = scope, function
        if isinstance(parent, ast.FunctionDef | ast.ClassDef):
            inner = f"{scope}.{parent.name}".lstrip(".")
            if isinstance(parent, ast.FunctionDef) and node in parent.body:
                outermost = function or inner
        start = node.lineno if isinstance(node, ast.stmt) else line
        for mistake in filter(None, (_mistake(node, parent), _slip(node))):
            yield node, mistake, inner, outermost, start
        yield from _sites(node, inner, outermost, start)


def mutants_of(root: Path, path: Path, area: str) -> Iterator[Mutant]:
    """Every mutant of one file."""
    source, seen = path.read_text(encoding="utf-8"), Counter[str]()
    tree, lines = ast.parse(source), source.split("\n")
    positions = {node: index for index, node in enumerate(ast.walk(tree))}
    file = path.relative_to(root).as_posix().removeprefix("trefftz_verified/")
    for node, (kind, replacement), scope, function, start in _sites(tree, "", "", 0):
        name = f"{file}:{scope}: {(text := ast.unparse(node))} => {ast.unparse(replacement)}"
        name += f" in {lines[node.lineno - 1].split('  # ')[0].strip()}" if len(text) <= _SHORT else ""
        seen[name] += 1
        name += f" #{seen[name]}" if seen[name] > 1 else ""
        yield Mutant(name, area, kind, path, function, (start, node.lineno), positions[node], replacement)


def all_mutants(root: Path) -> list[Mutant]:
    """A file belongs to the first area that lists it."""
    homes: dict[Path, str] = {}
    for name, area in AREAS.items():
        for path in sorted(path for pattern in area.sources for path in root.glob(pattern)):
            if not any(map(path.match, LEFT_OUT)):
                homes.setdefault(path, name)
    return [mutant for path, name in homes.items() for mutant in mutants_of(root, path, name)]


def is_drawn(mutant: Mutant, share: float | None, seed: int) -> bool:
    """By a hash of its name, so that an edit leaves the rest of the sample alone."""
    lot = int.from_bytes(hashlib.sha256(f"{seed} {mutant.name}".encode()).digest()[:4]) / 2**32
    return lot < _FAVOURED.get(mutant.kind, 1) * (AREAS[mutant.area].share if share is None else share)
