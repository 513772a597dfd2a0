"""The centred Hankel problem of Section 6.2, and the paper's procedure as options of the solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

import trefftz_verified as tv

K = 16
TRACE_RADIUS = 0.44
THRESHOLD = 1e-12
HANKEL = tv.PointSource(K)


def annulus_problem(field: tv.Field = HANKEL, k: float = K, sectors: int = 8, layers: int = 1) -> tv.Problem:
    """0.5 < r < 1 in exact sectors: the field's values inside, and DtN with |m| ≤ 70 outside."""
    mesh = tv.Mesh.annulus(0.5, 1.0, sectors=sectors, layers=layers)
    return tv.Problem(mesh, k=k, boundary={"inner": tv.Dirichlet(field), "outer": tv.DtN(modes=70)})


def solve_as_the_paper(
    problem: tv.Problem,
    space: tv.Hybrid | Sequence[tv.Hybrid] | tv.Adaptive,
    radius: float | None = TRACE_RADIUS,
    threshold: float = THRESHOLD,
) -> tv.Solution:
    """Algorithm 1: orthonormalise on the trace disk, then solve in graph–Riesz coordinates."""
    return tv.solve(problem, space, conditioning=tv.TraceRiesz(radius, threshold), method="graph-riesz")


def on_every_sector(space: tv.Hybrid, sectors: int = 8) -> list[tv.Hybrid]:
    """The space of sector 0, turned with each sector."""
    return [tv.Hybrid(space.angles + 2 * np.pi * j / sectors, space.modes) for j in range(sectors)]


def measure(solution: tv.Solution, exact: tv.Field = HANKEL) -> dict[str, Any]:
    """The columns that Tables 6 to 9 share."""
    numbers = solution.condition_numbers()
    return {
        "r_K": int(solution.ranks.max()),
        "dofs": solution.dofs,
        "rel. L2 error": solution.relative_error(exact),
        "kappa_tr,raw": numbers.trace_raw,
        "kappa_tr,final": numbers.trace_final,
        "kappa_2(K_h)": numbers.matrix,
        "kappa_GR": numbers.graph_riesz,
    }


def plane_wave_row(p: int, radius: float = TRACE_RADIUS, threshold: float = THRESHOLD) -> dict[str, Any]:
    """p equispaced waves, evaluated one by one."""
    row = measure(solve_as_the_paper(annulus_problem(), tv.PlaneWaves(p, stable=False), radius, threshold))
    return row | {"p": p}


def matrix_in_the_papers_order(raw: tv.System, radius: float, threshold: float) -> np.ndarray:
    """T*KT, formed from the matrix K of the unconditioned waves.

    The solver applies T to the traces before it integrates, which loses half as many digits.
    """
    local = tv.trace_riesz(tv.plane_wave_gram(K, radius, raw.spaces[0].angles), threshold)
    transform = block_diag(*[local] * len(raw.spaces))
    return transform.conj().T @ raw.matrix @ transform


def fails_in_the_papers_order(raw: tv.System, radius: float, threshold: float) -> bool:
    """Whether the graph matrix of that T*KT is indefinite."""
    try:
        tv.graph_riesz(matrix_in_the_papers_order(raw, radius, threshold))
    except tv.IndefiniteGraphError:
        return True
    return False


def sensitivity_rows(settings: dict[str, tuple[float, float]], p: int = 97) -> dict[str, dict[str, Any]]:
    """Tables 8 and 9: one row for each (radius, threshold)."""
    raw = tv.assemble(annulus_problem(), tv.PlaneWaves(p), conditioning=None)
    return {
        label: plane_wave_row(p, *setting)
        | {"graph matrix": "Fail" if fails_in_the_papers_order(raw, *setting) else "positive"}
        for label, setting in settings.items()
    }
