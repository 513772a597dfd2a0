"""Problems to audit, and other codes, made by editing the source of examples/conformance/pwdg.py."""

from collections import defaultdict

import numpy as np

from tests.conformance.mutants import EXAMPLES
from trefftz_verified.conformance import audit

SOURCE = (EXAMPLES / "pwdg.py").read_text(encoding="utf-8")
UNEQUAL = {"alpha": 0.8, "beta": 0.35, "delta": 0.3}


def waves(p):
    return 2 * np.pi * np.arange(p) / p


def _split(quads, shape):
    cells = []
    for j, (a, b, c, d) in enumerate(quads):
        whole = shape == "quads" or (shape == "mixed" and j % 2)
        cells += [[a, b, c, d]] if whole else [[a, b, c], [a, c, d]]
    return cells


def square(n=3, sides="dirichlet neumann impedance impedance", shape="triangles", jitter=0.15, **more):
    """The square [0.2, 1.2]², with its inner points moved."""
    x, y = np.meshgrid(*[np.linspace(0.2, 1.2, n + 1)] * 2)
    points, index = np.stack([x, y], axis=2), np.arange(x.size).reshape(x.shape)
    points[1:-1, 1:-1] += jitter / n * np.random.default_rng(n).uniform(-1, 1, (n - 1, n - 1, 2))
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=2).reshape(-1, 4)
    conditions, names = defaultdict(list), (sides.split() * 4)[:4]
    for name, line in zip(names, (index[0], index[:, -1], index[-1], index[:, 0]), strict=True):
        conditions[name] += np.c_[line[:-1], line[1:]].tolist()
    mesh = {"points": points.reshape(-1, 2), "cells": _split(quads.tolist(), shape), **conditions}
    return mesh | {"k": 5.0, "angles": waves(7), "incident_angles": [0.4]} | more


def ring(n=7, layers=2, hole="dirichlet", shape="triangles", **more):
    """A polygonal hole inside a DtN circle."""
    turns = 2 * np.pi * (np.arange(n) + 0.2 * np.sin(np.arange(n))) / n
    z = np.outer(np.linspace(0.5, 1.1, layers + 1), np.exp(1j * turns)).ravel()
    index = np.arange(z.size).reshape(-1, n)
    after = np.roll(index, -1, axis=1)
    quads = np.stack([index[:-1], index[1:], after[1:], after[:-1]], axis=2).reshape(-1, 4)
    mesh = {"points": np.c_[z.real, z.imag], "cells": _split(quads.tolist(), shape)}
    mesh |= {hole: np.c_[index[0], after[0]].tolist(), "dtn": np.c_[index[-1], after[-1]].tolist()}
    return mesh | {"k": 4.0, "angles": waves(7), "dtn_modes": 6, "incident_angles": [0.4]} | more


def two_materials(**more):
    """The middle of nine quadrilaterals, cut in two, has another wavenumber."""
    problem = square(3, "impedance", **more)
    return problem | {"k": np.where(np.arange(18) // 2 == 4, 8.0, 5.0)}


def edited(*edits):
    """The source after these (old, new) replacements."""
    source = SOURCE
    for old, new in edits:
        assert old in source, f"the example no longer holds {old!r}"
        source = source.replace(old, new)
    return source


def code(problem, source=SOURCE):
    namespace = {"__name__": "client"}
    exec(compile(source, "client", "exec"), namespace)
    return namespace["Code"](**problem)


def system(problem, *edits):
    """The problem with the edited code's matrix and load."""
    matrix, load = code(problem, edited(*edits)).assemble()
    return problem | {"matrix": matrix, "load": load}


def without(arrays, *names):
    return {name: value for name, value in arrays.items() if name not in names}


def audited(problem, *edits, hide=tuple(UNEQUAL)):
    """The audit of the edited code, which is not told the arrays in `hide`."""
    return audit(without(system(problem, *edits), *hide))
