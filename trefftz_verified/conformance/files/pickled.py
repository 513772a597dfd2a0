"""Sparse matrices and ragged lists in an .npz file, which `numpy.savez` stores as pickles.

Loading a pickle runs the functions that it names. Here every name gives an inert record instead, so nothing
is imported or called, and the arrays are rebuilt from the recorded bytes.
"""

import pickle
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..numbers import Unreadable, sound


class _Record:
    name = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Recorder(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("Record", (_Record,), {"name": name})


def _numbers(dtype: _Record, content: bytes) -> Any:
    kind = np.dtype(str(dtype.arguments[0])).newbyteorder(dtype.state[1])
    if kind.kind not in "biufc":
        raise ValueError
    return np.frombuffer(content, kind)


def _rebuilt(node: Any, depth: int = 0) -> Any:
    if isinstance(node, list | tuple) and depth < 3:
        return [_rebuilt(item, depth + 1) for item in node]
    if isinstance(node, int | float | complex | str | None):
        return node
    if node.name == "complex":
        return complex(*node.arguments)
    if node.name == "scalar":
        return _numbers(*node.arguments)[0]
    if node.name == "_reconstruct":
        _, shape, dtype, fortran, content = node.state
        if isinstance(content, list):
            return _rebuilt(content, depth) if shape else _rebuilt(content[0], depth + 1)
        return _numbers(dtype, content).reshape(shape, order="F" if fortran else "C")
    layout, state = node.name[:3], node.state
    shape, data = tuple(_rebuilt(state["_shape"])), _rebuilt(state["data"])
    if layout == "coo":
        return sparse.coo_array(
            (data, tuple(_rebuilt(state.get("coords") or (state["row"], state["col"])))), shape
        )
    if layout == "lil":
        rows = _rebuilt(state["rows"])
        places = np.repeat(np.arange(len(rows)), list(map(len, rows))), np.concatenate(rows).astype(int)
        return sparse.coo_array((np.concatenate(data), places), shape)
    maker = {"csr": sparse.csr_array, "csc": sparse.csc_array}[layout]
    return sound(maker((data, _rebuilt(state["indices"]), _rebuilt(state["indptr"])), shape))


def unpickled(stream: IO[bytes]) -> Any:
    """Nested lists of numbers and arrays, or a CSR, CSC, COO or LIL matrix."""
    try:
        return _rebuilt(_Recorder(stream).load())
    except Exception:  # a damaged or foreign pickle can raise anything
        return Unreadable("a pickled object is not a number or an array")
