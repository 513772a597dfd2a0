"""Objects as JSON, with the entries of all their arrays in two flat ones."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from .kinds import KINDS, described

_POOLS = {"complex": "reals", "float": "reals", "int": "integers", "bool": "integers"}
_TYPES = {"c": "complex", "f": "float", "i": "int", "u": "int", "b": "bool"}


class Encoder:
    """It turns values into JSON. Each object goes into `objects` once, after all that it refers to."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self._seen: dict[int, tuple[int, object]] = {}  # holding the object keeps its id from being reused
        self._pools: dict[str, list[Array]] = {"reals": [np.zeros(0)], "integers": [np.zeros(0, np.int64)]}
        self._lengths = dict.fromkeys(self._pools, 0)

    def pools(self) -> dict[str, Array]:
        """The entries of all the arrays so far."""
        return {name: np.concatenate(parts) for name, parts in self._pools.items()}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, numbers.Complex):
            return {"complex": [float(value.real), float(value.imag)]} if value.imag else float(value.real)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, list | tuple):
            return [self(item) for item in value]
        if isinstance(value, Mapping):
            return {"pairs": [self(pair) for pair in value.items()]}
        if id(value) not in self._seen:
            kind, arguments = described(value)
            self.objects.append({"kind": kind, "arguments": {name: self(a) for name, a in arguments.items()}})
            self._seen[id(value)] = len(self.objects) - 1, value
        return {"object": self._seen[id(value)][0]}

    def _array(self, array: Array) -> dict[str, Any]:
        kind = _TYPES[array.dtype.kind]
        flat, pool = array.astype(kind, order="C").ravel(), _POOLS[kind]
        self._pools[pool].append(flat.view(float) if kind == "complex" else flat)
        start = self._lengths[pool]
        self._lengths[pool] += len(self._pools[pool][-1])
        return {"array": kind, "shape": array.shape, "start": start}


class Decoder:
    """The inverse of an `Encoder`. Lists come back as tuples. It calls only the constructors in `KINDS`."""

    def __init__(self, objects: list[dict[str, Any]], pools: Mapping[str, Array]) -> None:
        self._pools = pools
        self._objects: list[object] = []
        for entry in objects:
            if entry["kind"] not in KINDS:
                raise NotImplementedError(f"it holds a {entry['kind']!r:.40}")
            arguments = {name: self(value) for name, value in entry["arguments"].items()}
            self._objects.append(KINDS[entry["kind"]].build(**arguments))

    def __call__(self, value: Any) -> Any:
        match value:
            case list():
                return tuple(self(item) for item in value)
            case {"complex": [real, imaginary]}:
                return complex(real, imaginary)
            case {"pairs": pairs}:
                return dict(self(pairs))
            case {"object": index}:
                return self._objects[index]
            case {"array": kind, "shape": shape, "start": start}:
                stop = start + math.prod(shape) * (2 if kind == "complex" else 1)
                flat = self._pools[_POOLS[kind]][start:stop].copy()
                return (flat.view(complex) if kind == "complex" else flat.astype(kind)).reshape(shape)
        return value
