"""The answer to each kind of case, from the arbitrary-precision reference alone."""

from collections.abc import Callable
from types import SimpleNamespace as Input
from typing import Any

import mpmath
import numpy as np

from ... import reference as ref
from ...reference import special
from ...reference.precision import working
from ..case import decode
from .draft import Draft, phase


def _space(local: Input) -> ref.Space:
    return ref.Space(local.angles.tolist(), local.modes.tolist())


def _local(local: Input) -> tuple[ref.Cell, ref.Space]:
    return ref.Cell((), local.centre, local.k), _space(local)


def _edge(a: Any, b: Any, curved: bool, name: str = "") -> ref.Segment | ref.Arc:
    if not curved:
        return ref.Segment(a, b, name)
    start, end = mpmath.mpc(*a), mpmath.mpc(*b)
    return ref.Arc((0, 0), abs(start), mpmath.arg(start), mpmath.arg(start) + mpmath.arg(end / start), name)


def _problem(given: Input) -> tuple[ref.Problem, list[ref.Space]]:
    field = None
    if hasattr(given, "field"):
        parts: list[ref.Field] = [ref.PointSource(given.field.k, at) for at in given.field.sources]
        if len(given.field.angles):
            parts.append(ref.RayField(given.field.k, given.field.angles, given.field.amplitudes))
        field = ref.SumField(parts, [1] * len(parts))
    makers: dict[str, Callable[..., Any]] = {
        "dirichlet": ref.Dirichlet,
        "neumann": ref.Neumann,
        "impedance": ref.Impedance,
        "dtn": lambda data: ref.DtN(given.dtn_modes, data),
    }
    sides: list[list[ref.Segment | ref.Arc]] = [[] for _ in given.cells]
    boundary = {}
    for edge in given.edges:
        a, b, name = given.vertices[edge.a], given.vertices[edge.b], f"{edge.condition} {edge.data}"
        sides[edge.left].append(_edge(a, b, edge.curved, name))
        if edge.right >= 0:
            sides[edge.right].append(_edge(b, a, edge.curved))
        else:
            boundary[name] = makers[edge.condition](field if edge.data else None)
    cells = [ref.Cell(own, cell.centre, cell.k) for own, cell in zip(sides, given.cells, strict=True)]
    return ref.Problem(cells, boundary, given.alpha, given.beta, given.delta), list(map(_space, given.cells))


def _values(given: Input, dps: int) -> list[list[Any]]:
    return [ref.basis_values(given.k, given.centre, _space(given), x, dps=dps) for x in given.points]


def _gradients(given: Input, dps: int) -> list[list[Any]]:
    rows = [ref.basis_gradients(given.k, given.centre, _space(given), x, dps=dps) for x in given.points]
    return [[gradient[axis] for gradient in row] for axis in (0, 1) for row in rows]


def _orthonormal(given: Input, dps: int) -> list[list[Any]]:
    """Rounding the functions themselves would lose the span of nearly dependent ones."""
    with mpmath.workdps(2 * dps):
        return mpmath.qr(mpmath.matrix(_values(given, 2 * dps)), mode="skinny")[0].tolist()


def _edge_integral(given: Input, dps: int) -> list[list[Any]]:
    edge = _edge(given.a, given.b, given.curved)
    products = ref.edge_integrals(edge, _local(given.trial), _local(given.test), dps=dps)
    return getattr(
        products, "_".join("flux" if dn else "value" for dn in (given.trial_dn, given.test_dn))
    ).tolist()


def _solve(given: Input, dps: int) -> list[Any]:
    solution = ref.solve(*_problem(given), dps=dps)
    return [solution(int(cell), x, dps=dps) for cell, x in zip(given.point_cells, given.points, strict=True)]


def _angles(given: Input, dps: int) -> list[Any]:
    """Ordered by their rounded values: equal real parts would leave the order to the last digit."""
    angles = ref.esprit(given.samples, given.rank, dps=dps).angles
    return sorted(angles, key=lambda z: (round(float(z.real), 8), float(z.imag)))


def _each_order(function: Callable[[int, Any], Any]) -> Callable[[Input, int], list[Any]]:
    return lambda given, _: [function(int(m), mpmath.mpf(given.x)) for m in given.modes]


_ANSWERS: dict[str, Callable[[Input, int], Any]] = {
    "bessel_j": _each_order(special.bessel_j),
    "bessel_j_prime": _each_order(special.bessel_j_prime),
    "hankel": _each_order(special.hankel),
    "dtn_multipliers": lambda given, dps: ref.dtn_multipliers(given.k, given.radius, given.modes, dps=dps),
    "basis_values": _values,
    "basis_gradients": _gradients,
    "basis_span": _orthonormal,
    "trace_weights": lambda given, dps: ref.trace_weights(given.k, given.h, given.modes, dps=dps),
    "trace_gram": lambda given, dps: ref.trace_gram(*_local(given), given.h, dps=dps).tolist(),
    "gram_spectrum": lambda given, dps: sorted(
        ref.plane_wave_spectrum(given.k, given.h, given.count, dps=dps)
    ),
    "edge_integral": _edge_integral,
    "matrix": lambda given, dps: ref.assemble(*_problem(given), dps=dps).matrix.tolist(),
    "load": lambda given, dps: ref.assemble(*_problem(given), dps=dps).load,
    "esprit": _angles,
    "solve": _solve,
}


def reference_answer(draft: Draft, dps: int) -> Any:
    """An object array of mpmath numbers."""
    with working(dps):
        return np.array(_ANSWERS[draft.kind](decode(draft.input), dps), dtype=object)


def rounding_growth(draft: Draft) -> float:
    """The factor by which a case amplifies rounding. Only its order of magnitude is used."""
    if draft.growth is not None:
        return draft.growth
    given = decode(draft.input)
    if draft.kind == "esprit":
        rays = ref.esprit(given.samples, given.rank, dps=20)
        return float(rays.hankel_condition * rays.shift_condition)
    if draft.kind == "basis_span":
        values = np.array(_values(given, 20), complex)
        return float(np.linalg.cond(values / np.linalg.norm(values, axis=0)))
    with working(15):
        matrix = np.array(_ANSWERS["matrix"](given, 15), complex)
    scales = np.abs(matrix.diagonal()) ** -0.5
    turning = max(phase(cell, cell["h"]) for cell in draft.input["cells"])
    return float(np.linalg.cond(matrix * np.outer(scales, scales))) * turning
