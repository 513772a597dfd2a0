"""The fluid–fluid problem of Section 6.3: n₁ = 2, n₂ = 1 and ω = 12, on eight triangles."""

from typing import Any

import numpy as np

import trefftz_verified as tv

from .annulus import TRACE_RADIUS, solve_as_the_paper

WAVENUMBERS = {"lower": 24.0, "upper": 12.0}
MESH = tv.Mesh.rectangle((-1, -1), (1, 1), 2, 2).with_names(
    regions={"lower": lambda centres: centres[:, 1] < 0, "upper": lambda centres: centres[:, 1] > 0}
)
ANGLE_FLOOR = 1e-10
"""Singular values and angles below this count as zero: far above rounding, far below any ray."""


def transmission(degrees: float) -> tv.TransmissionField:
    """The exact field for this incidence, measured from the interface."""
    return tv.TransmissionField(WAVENUMBERS["lower"], WAVENUMBERS["upper"], np.radians(degrees))


def recovered_angles(field: tv.TransmissionField) -> list[np.ndarray]:
    """ESPRIT on each cell's modes |m| ≤ κh. It is told neither the angles nor how many there are.

    The trace disks cross the interface, so each takes the continuation of its own side of the field.
    """
    angles = []
    for centre in MESH.centres:
        side = field.sides()[int(centre[1] > 0)]
        order = int(side.k * TRACE_RADIUS)
        data = tv.modal_data(side, side.k, TRACE_RADIUS, centre, order)
        angles.append(tv.esprit(data.sequence(data.modes), floor=ANGLE_FLOOR, first=-order).angles)
    return angles


def _solve(data: Any, angles: list[np.ndarray]) -> tv.Solution:
    problem = tv.Problem(MESH, WAVENUMBERS, tv.Dirichlet(data))
    return solve_as_the_paper(problem, [tv.Hybrid(z) for z in angles])


def _regime(z: complex) -> str:
    if abs(z) < ANGLE_FLOOR:
        return "grazing"
    return "prop." if abs(z.imag) < ANGLE_FLOOR else "evan."


def transmission_row(degrees: float) -> dict[str, Any]:
    """Recover the angles and solve with them, and with their real parts alone."""
    field = transmission(degrees)
    angles, exact = recovered_angles(field), field.transmitted_angle
    worst = max((complex(angles[cell][0]) for cell in MESH.regions["upper"]), key=lambda z: abs(z - exact))
    solution, real = _solve(field, angles), [z.real for z in angles]

    def conjugate(points: np.ndarray) -> np.ndarray:
        return field(points).conj()

    # Solving for ū in the conjugate waves is solving for u with -α and -β, the fluxes of e^{+iωt}.
    # That turns K into K*, so κ_GR is the same; of the whole table, only the real-PW column can tell.
    reversed_penalty = _solve(conjugate, [z + np.pi for z in real])
    return {
        "regime": _regime(worst),
        "exact": exact,
        "recovered": worst,
        "angle error": abs(worst - exact),
        "waves": " and ".join(str(max(len(angles[c]) for c in cells)) for cells in MESH.regions.values()),
        "global rel. L2": solution.relative_error(field),
        "upper error": solution.relative_error(field, "upper"),
        "real-PW upper error": _solve(field, real).relative_error(field, "upper"),
        "real-PW, opposite sign": reversed_penalty.relative_error(conjugate, "upper"),
        "kappa_GR": solution.condition_numbers().graph_riesz,
    }
