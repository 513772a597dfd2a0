"""A problem and its results, as the bytes of a JSON, MAT, npz or CSV file."""

import io
import json
from typing import Any

import numpy as np

from ..conformance.files.structs import for_matlab, mat_file
from .entries import REMARKS
from .problem import FORMAT, INPUTS, VERSION, ProblemFile
from .results import Results

SUFFIXES = (".json", ".mat", ".npz", ".csv")


def file_content(problem: ProblemFile, found: Results, extras: dict[str, Any], suffix: str) -> bytes:
    """All but CSV hold the problem too, and so are problem files themselves."""
    if suffix == ".csv":
        return _table(problem, found).encode()
    given = {key: problem.entries[key] for key in (*REMARKS, *INPUTS) if key in problem.entries}
    used = {"points": problem.points, "far_angles": problem.far_angles, "tolerance": problem.tolerance}
    cases = tuple(count for count in problem.shape if count > 1)
    results = {key: values.reshape(cases + values.shape[2:]) for key, values in found.arrays.items()}
    if len(found.orders):
        results["orders"] = found.orders + 0.0
    head = {"format": FORMAT, "version": VERSION} | given | used
    if suffix == ".json":
        pairs = {
            key: np.stack([a.real, a.imag], -1) if np.iscomplexobj(a) else a for key, a in results.items()
        }
        lines = (f" {json.dumps(key)}: {_json(value)}" for key, value in (head | pairs | extras).items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    document = head | results | extras
    if suffix == ".mat":
        return mat_file(document)
    stream, stored = io.BytesIO(), for_matlab(document)
    for key, value in stored.items():
        if np.asarray(value).dtype == object:  # it would need a pickle
            stored[key] = _json(document[key])
    np.savez(stream, **stored)
    return stream.getvalue()


def _json(value: Any) -> str:
    return json.dumps(_for_json(value), allow_nan=False)


def _for_json(node: Any) -> Any:
    """NaN is null. A complex input is {re, im}, since a pair could be taken for two wavenumbers."""
    if isinstance(node, dict):
        return {key: _for_json(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_for_json(item) for item in node]
    if np.iscomplexobj(node):
        return {"re": _for_json(np.real(node)), "im": _for_json(np.imag(node))}
    if isinstance(node, np.ndarray | np.number | float):
        return np.where(np.isfinite(node), node, np.array(None)).tolist()
    return node if node is None or isinstance(node, str | int) else repr(node)


def _table(problem: ProblemFile, found: Results) -> str:
    """A row for each value. It holds numbers and our own words alone."""
    places = {
        "field": [f"{x!r},{y!r},," for x, y in problem.points.tolist()],
        "far_field": [f",,{angle!r}," for angle in problem.far_angles.tolist()],
        "absorbed": [",,,"],
    }
    by_order, arrays = [f",,,{order}" for order in found.orders], dict(found.arrays)
    errors, incident = arrays.pop("error_estimate"), [*problem.angles, *problem.modes] or [""]
    heading = "mode" if len(problem.modes) else "angle"
    lines = [f"k,{heading},quantity,x,y,far_angle,order,real,imaginary,error_estimate"]
    for i, j in np.ndindex(problem.shape):
        case = f"{str(problem.wavenumbers[i]).strip('()')},{incident[j]}"
        for key, values in arrays.items():
            for label, value in zip(places.get(key, by_order), values[i, j].ravel().tolist(), strict=True):
                lines.append(f"{case},{key},{label},{value.real!r},{value.imag!r},{errors[i, j]}")
    return "\n".join(lines) + "\n"
