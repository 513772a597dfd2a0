"""A sample of the binary64 entries, computed again by the arbitrary-precision reference."""

from dataclasses import replace
from typing import Any

import mpmath
import numpy as np

from ... import reference as ref
from ..._checks import Array
from .form import Flux, Form
from .problem import Basis, Data, Problem
from .readings import Setting
from .skeleton import DTN, INTERIOR, KINDS, Skeleton

_PARAMETERS = np.array([1, 0.75, 0.375, 0.25])
"""Unequal, so that every term shows. The form is linear in them."""
_DIGITS = 18
_MOST_TERMS = 3
"""Of the data field's waves, of its sources, and of the far cells on a DtN circle."""
_ARCS_TIMES_ORDER = 400
"""The reference integrates each DtN mode on each arc, so a fine circle is confirmed with a shorter map."""


def _point(z: complex) -> tuple[float, float]:
    return float(z.real), float(z.imag)


def _edge(skeleton: Skeleton, edge: int, cell: int, name: str) -> ref.Segment | ref.Arc:
    a, b = skeleton.points[skeleton.ends[edge, :: 1 if skeleton.cells[edge, 0] == cell else -1]]
    if np.isnan(pivot := skeleton.pivots[edge]):
        return ref.Segment(_point(a), _point(b), name)
    radius, start = abs(a - pivot), mpmath.mpf(np.angle(a - pivot))
    if skeleton.kinds[edge] == DTN and (circle := skeleton.circle(np.flatnonzero(skeleton.kinds == DTN))):
        radius = circle[1]
    return ref.Arc(_point(pivot), float(radius), start, start + float(skeleton.sweeps[edge]), name)


def _space(basis: Basis, cell: int, slots: Array) -> ref.Space:
    waves = basis.angles.shape[1]
    modes = basis.modes[cell, slots[slots >= waves] - waves]
    return ref.Space(basis.angles[cell, slots[slots < waves]].tolist(), modes.astype(int).tolist())


def _field(data: Data) -> ref.Field:
    parts: list[ref.Field] = [ref.RayField(data.k, [z]) for z in data.angles.tolist()]
    parts += [ref.PointSource(data.k, _point(source)) for source in data.sources]
    return ref.SumField(parts, [*data.amplitudes.tolist(), *data.strengths.tolist()])


def _rows(problem: Problem, cell: int, slots: dict[int, Array], data: Data | None) -> tuple[Array, Array]:
    """The cell's rows and load, from its own edges and, if it has an arc of it, the whole DtN circle."""
    skeleton, basis = problem.skeleton, problem.basis
    own = (skeleton.cells == cell).any(axis=1)
    edges = np.flatnonzero(own | ((skeleton.kinds == DTN) & (DTN in skeleton.kinds[own])))
    makers: dict[str, Any] = {"dirichlet": ref.Dirichlet, "neumann": ref.Neumann, "impedance": ref.Impedance}
    makers["dtn"] = lambda field: ref.DtN(problem.dtn_modes, field)
    sides: dict[int, list[ref.Segment | ref.Arc]] = {other: [] for other in [*slots, -1]}
    boundary, field = {}, _field(data) if data else None
    for edge in edges.tolist():
        kind, on = KINDS[skeleton.kinds[edge]], bool(data and data.on[edge])
        if skeleton.kinds[edge] != INTERIOR:
            boundary[f"{kind} {on}"] = makers[kind](field if on else None)
        for other in skeleton.cells[edge][skeleton.cells[edge] >= 0]:
            sides[other if other in slots else -1].append(_edge(skeleton, edge, other, f"{kind} {on}"))
    cells = [ref.Cell(sides[other], _point(basis.centres[other]), float(basis.k[other])) for other in slots]
    spaces = [_space(basis, other, chosen) for other, chosen in slots.items()]
    size = sum(map(len, slots.values()))
    if sides[-1]:  # one further cell closes the circle, and is not compared
        cells, spaces = [*cells, ref.Cell(sides[-1], (0, 0), cells[0].k)], [*spaces, ref.Space([0.0], [])]
    system = ref.assemble(ref.Problem(cells, boundary, *_PARAMETERS[1:].tolist()), spaces, dps=_DIGITS)
    count = len(slots[cell])
    return np.array(system.matrix.tolist()[:count], complex)[:, :size], np.array(system.load[:count], complex)


def confirm(setting: Setting, data: Data | None) -> tuple[int, float]:
    """How many entries were computed again, and the largest difference: one cell for each kind of edge."""
    problem, rng = replace(setting.problem, declared={}), np.random.default_rng(0)
    order = min(problem.dtn_modes, 2 + _ARCS_TIMES_ORDER // (1 + int((problem.skeleton.kinds == DTN).sum())))
    problem = replace(problem, dtn_modes=order)
    skeleton, terms = problem.skeleton, replace(setting.traces.matrix(), problem=problem)
    blocks = Form(terms, Flux()).blocks(_PARAMETERS)
    if data:
        parts = ("angles", "amplitudes", "sources", "strengths")
        data = replace(data, **{name: getattr(data, name)[:_MOST_TERMS] for name in parts})
        loads = replace(setting.traces.load(data), problem=problem)
        load = Form(loads, Flux()).blocks(_PARAMETERS)[..., 0]
    classes = skeleton.kinds + len(KINDS) * problem.interfaces
    gaps = []
    for cell in {
        int(skeleton.cells[rng.choice(np.flatnonzero(classes == c)), 0]) for c in np.unique(classes)
    }:
        slots, coupled = {}, terms.pairs[terms.pairs[:, 0] == cell, 1]
        beside = skeleton.touching((skeleton.cells == cell).any(axis=1))
        # Of the cells that only the DtN map couples to this one, a few are compared.
        far = rng.permutation(coupled[~beside[coupled]])[:_MOST_TERMS]
        for other in sorted([*coupled[beside[coupled]].tolist(), *far.tolist()], key=lambda one: one != cell):
            count = 2 if other == cell else 1
            slots[other] = np.sort(rng.permutation(np.flatnonzero(problem.basis.present[other]))[:count])
        rows, right = _rows(problem, cell, slots, data)
        cells, columns = np.array([(other, slot) for other, chosen in slots.items() for slot in chosen]).T
        ours = blocks[terms.block_of(cell + 0 * cells, cells), slots[cell][:, None], columns]
        norms = terms.norms[cell, slots[cell]]
        gaps += np.abs(rows / np.outer(norms, terms.norms[cells, columns]) - ours).ravel().tolist()
        if data:
            gaps += np.abs(right / norms / loads.size - load[cell, slots[cell]]).tolist()
    return len(gaps), max(gaps)
