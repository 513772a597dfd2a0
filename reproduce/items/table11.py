"""Table 11: selection on ∂K for the corner singularity of the L-shaped domain.

The paper's columns are judged against Algorithm 2 as printed, with real angles, which come within 9% of
its errors. Our complex angles stand beside them.
"""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD, solve_as_the_paper

TITLE = "Boundary-trace selection on the L-shaped domain"
BUDGET, LEVELS = 7, (2, 3)
FIELD = tv.CornerField(12)
AS_PRINTED = tv.Selector(counts=(0, 2), strip=0, search="paper")
COMPLEX = tv.Selector(counts=(0, 2), threshold=THRESHOLD, search="esprit")


def l_shape(n: int) -> tv.Problem:
    """Squares of side 1/n, cut along alternating diagonals, with Dirichlet data."""
    ticks = np.linspace(-1, 1, 2 * n + 1)
    node, cells = np.arange(len(ticks) ** 2).reshape(len(ticks), -1), []
    for i, j in product(range(2 * n), repeat=2):
        if i < n or j >= n:
            a, b, c, d = node[i, j], node[i + 1, j], node[i + 1, j + 1], node[i, j + 1]
            cells += [(a, b, d), (b, c, d)] if (i + j) % 2 else [(a, b, c), (a, c, d)]
    return tv.Problem(tv.Mesh.from_arrays(list(product(ticks, ticks)), cells), FIELD.k, tv.Dirichlet(FIELD))


@cache
def selected(n: int, selector: tv.Selector = AS_PRINTED) -> tv.Solution:
    """Seven modes or two waves beside five, whichever fits the exact Cauchy data better."""
    return solve_as_the_paper(l_shape(n), tv.Adaptive(BUDGET, FIELD, selector=selector, progress=False), None)


def compute(progress: Progress) -> Outcome:
    table = {}
    for n in LEVELS:
        progress(f"n={n}")
        solutions = {
            "selector": selected(n),
            "ours, complex angles": selected(n, COMPLEX),
            "ours, disks where admissible": selected(n, replace(COMPLEX, radius="auto")),
            "pure FB": solve_as_the_paper(l_shape(n), tv.FourierBessel(BUDGET), None),
            "equispaced PW": solve_as_the_paper(l_shape(n), tv.PlaneWaves(BUDGET), None),
        }
        waves = [len(space.angles) for space in selected(n).spaces]
        counts = {"triangles": len(waves), "FB cells": waves.count(0), "hybrid cells": waves.count(2)}
        table[f"n={n}"] = counts | {name: u.relative_error(FIELD) for name, u in solutions.items()}
    return Outcome(table)
