"""A case, and the released case sets."""

import gzip
import json
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._checks import Array

LAYERS = ("special", "basis", "trace", "edge", "assembly", "esprit", "solve")
CASE_SETS = (1, 2)
"""Every set ever released. Each holds the one before it, unchanged, and adds cases."""
FORMAT_VERSION = 1


def encode(values: Any) -> dict[str, Any]:
    """A complex array as JSON."""
    array = np.asarray(values, complex) + 0.0  # no negative zeros
    return {"re": array.real.tolist(), "im": array.imag.tolist()}


def decode(node: Any) -> Any:
    """JSON input with objects as namespaces, and lists of numbers as arrays."""
    if isinstance(node, dict):
        if node.keys() == {"re", "im"}:
            return np.array(node["re"]) + 1j * np.array(node["im"])
        return SimpleNamespace(**{key: decode(value) for key, value in node.items()})
    if not isinstance(node, list):
        return node
    if node and isinstance(node[0], dict):
        return [decode(item) for item in node]
    return np.array(node) if node else np.zeros(0, int)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One question with its reference answer. The fields are those of `cases.json`; see the guide.

    Attributes
    ----------
    id
        The name of its answer.
    layer
        One of special, basis, trace, edge, assembly, esprit and solve.
    kind
        What to compute, and the name of an adapter's method for it.
    needs
        What a code must support to answer it.
    hard
        True if the plain formula fails in binary64.
    formula
        The definition of the answer.
    targets
        The mistake that it was built to catch.
    shape
        That of the answer.
    measure
        How the error is taken.
    tolerance
        The largest error that passes.
    tolerance_reason
        Why it is that large.
    expected
        The reference's answer.
    """

    id: str
    layer: str
    kind: str
    needs: tuple[str, ...]
    hard: bool
    formula: str
    targets: str
    shape: tuple[int, ...]
    measure: str
    tolerance: float
    tolerance_reason: str
    expected: Array
    _input: dict[str, Any] = field(repr=False)

    @property
    def input(self) -> SimpleNamespace:
        """A fresh copy of the input, with numpy arrays for lists of numbers."""
        return decode(self._input)

    def __repr__(self) -> str:
        return self.id


@cache
def shared_input(case: Case) -> SimpleNamespace:
    """One copy of the input for the grader, which reads it many times and never alters it."""
    return case.input


def data_file(name: str) -> bytes:
    """A file of the package's data."""
    return (files(__package__) / "data" / name).read_bytes()


def stored_name(case_set: int) -> str:
    """The data file of the cases that a set adds."""
    return f"cases-{case_set}.json.gz"


def _added(case_set: int) -> list[dict[str, Any]]:
    return json.loads(gzip.decompress(data_file(stored_name(case_set))))


def _layer(record: dict[str, Any]) -> int:
    return LAYERS.index(record["layer"])


def stored_records(case_set: int) -> list[dict[str, Any]]:
    """A case set as it is stored: the records of `cases.json`, each with its `expected` value."""
    if case_set not in CASE_SETS:
        raise ValueError(
            f"case set {case_set!r} is unknown: this release has {', '.join(map(str, CASE_SETS))}; "
            "a later set needs a later release of trefftz-verified"
        )
    return sorted((r for added in range(1, int(case_set) + 1) for r in _added(added)), key=_layer)


def _case(record: dict[str, Any]) -> Case:
    expected = decode(record["expected"])
    expected.flags.writeable = False
    plain = {**record, "needs": tuple(record["needs"]), "shape": tuple(record["shape"])}
    return Case(_input=plain.pop("input"), **{**plain, "expected": expected})


@cache
def _loaded(case_set: int) -> tuple[Case, ...]:
    earlier = {case.id: case for case in _loaded(case_set - 1)} if case_set in CASE_SETS[1:] else {}
    return tuple(earlier.get(record["id"]) or _case(record) for record in stored_records(case_set))


def cases(layer: str | None = None, *, case_set: int = 1) -> list[Case]:
    """The cases of a set, lowest layer first, or those of one layer.

    Parameters
    ----------
    layer
        The name of a layer, or None for all.
    case_set
        The number of a released set.
    """
    if layer is not None and layer not in LAYERS:
        raise ValueError(f"layer must be one of {', '.join(LAYERS)}; got {layer!r}")
    return [case for case in _loaded(case_set) if layer in (None, case.layer)]
