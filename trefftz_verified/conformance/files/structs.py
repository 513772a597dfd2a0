"""Writing a tree of objects and lists as a MAT-file of structs and arrays."""

import io
import json
from typing import Any

import numpy as np
from scipy.io import savemat


def for_matlab(node: Any) -> Any:
    """Objects become structs, lists of numbers arrays, and other lists cell arrays."""
    if isinstance(node, dict):
        return {key: for_matlab(value) for key, value in node.items()}
    if not isinstance(node, list):
        return node if isinstance(node, str | float | complex | int | np.ndarray | np.number) else repr(node)
    items = [for_matlab(item) for item in node]
    is_numeric = all(np.asarray(item).dtype.kind in "iufc" for item in items)
    if items and is_numeric and len({np.shape(item) for item in items}) == 1:
        return np.array(items)
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def mat_file(document: dict[str, Any]) -> bytes:
    """A variable for each key. Vectors are columns."""
    stream = io.BytesIO()
    savemat(stream, for_matlab(document), oned_as="column")
    return stream.getvalue()


def scatterers_mat(content: bytes) -> bytes:
    """The JSON file of reference scatterers as a MAT-file, with their values as complex arrays."""
    document = json.loads(content, parse_int=float)  # MATLAB's integers would round what they multiply
    for problem in document["problems"]:
        problem |= {key: np.array(problem[key]) @ [1, 1j] for key in ("field", "far_field")}
    return mat_file(document)
