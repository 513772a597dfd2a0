"""A sample of the binary64 entries, computed again by the arbitrary-precision reference."""

from dataclasses import replace
from typing import Any

import mpmath
import numpy as np

from ... import reference as ref
from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import DTN, IMPEDANCE, INTERIOR, KINDS, PERIODIC, AuditMesh
from ..forms.problem import AuditProblem, CellFunctions, DataField
from ..forms.terms import Terms, terms_of

_PARAMETERS = (0.75, 0.375, 0.25)
"""Unequal, so that every term shows. The form is linear in them."""
_DIGITS = 18
_MOST_TERMS = 3
"""Of the data field's waves, of its sources, and of the far cells on a DtN circle."""
_ARCS_TIMES_ORDER = 400
"""The reference integrates each DtN mode on each arc, so a fine circle is confirmed with a shorter map."""


def _point(z: complex) -> tuple[float, float]:
    return float(z.real), float(z.imag)


def _edge(mesh: AuditMesh, edge: int, cell: int, name: str) -> ref.Segment | ref.Arc:
    (a, b), step = mesh.points[mesh.ends[edge]], 1 if mesh.cells[edge, 0] == cell else -1
    if np.isnan(pivot := mesh.pivots[edge]):
        return ref.Segment(_point(a if step > 0 else b), _point(b if step > 0 else a), name)
    radius, start = abs(a - pivot), mpmath.mpf(np.angle(a - pivot))
    if mesh.kinds[edge] == DTN and (circle := mesh.dtn_circle):
        radius = circle[1]
    first, last = (start, start + float(mesh.sweeps[edge]))[::step]
    return ref.Arc(_point(pivot), float(radius), first, last, name)


def _space(functions: CellFunctions, cell: int, indices: Array) -> ref.Space:
    waves = functions.angles.shape[1]
    modes = functions.modes[cell, indices[indices >= waves] - waves]
    return ref.Space(functions.angles[cell, indices[indices < waves]].tolist(), modes.astype(int).tolist())


def _field(data: DataField) -> ref.Field:
    k = float(data.k[0].real)
    parts: list[ref.Field] = [ref.RayField(k, [z]) for z in data.angles[0].tolist()]
    parts += [ref.PointSource(k, _point(source)) for source in data.sources]
    return ref.SumField(parts, [*data.amplitudes[0].tolist(), *data.strengths[0].tolist()])


def _short_field(problem: AuditProblem) -> DataField | None:
    """The first waves and sources of a field that is the same on all cells and lies on the boundary alone."""
    data, few = problem.data, slice(_MOST_TERMS)
    if not data or data.orders.size or data.k.imag.any() or INTERIOR in problem.mesh.kinds[data.on]:
        return None
    if any((table != table[0]).any() for table in (data.k, data.angles, data.amplitudes, data.strengths)):
        return None
    tables = {name: getattr(data, name)[:, few] for name in ("angles", "amplitudes", "strengths")}
    return replace(data, sources=data.sources[few], **tables)


def _rows(
    problem: AuditProblem, cell: int, indices: dict[int, Array], data: DataField | None
) -> tuple[Array, Array]:
    """The cell's rows and load, from its own edges and, if it has an arc of it, the whole DtN circle."""
    mesh, functions = problem.mesh, problem.functions
    own = (mesh.cells == cell).any(axis=1)
    edges = np.flatnonzero(own | ((mesh.kinds == DTN) & (DTN in mesh.kinds[own])))
    makers: dict[str, Any] = {"dirichlet": ref.Dirichlet, "neumann": ref.Neumann, "impedance": ref.Impedance}
    makers["dtn"] = lambda field: ref.DtN(problem.dtn_modes, field)
    sides: dict[int, list[ref.Segment | ref.Arc]] = {other: [] for other in [*indices, -1]}
    boundary, field = {}, _field(data) if data else None
    for edge in edges.tolist():
        kind, on = KINDS[mesh.kinds[edge]], bool(data and data.on[edge])
        if mesh.kinds[edge] != INTERIOR:
            boundary[f"{kind} {on}"] = makers[kind](field if on else None)
        for other in mesh.cells[edge][mesh.cells[edge] >= 0]:
            sides[other if other in indices else -1].append(_edge(mesh, edge, other, f"{kind} {on}"))
    cells = [
        ref.Cell(sides[c], _point(functions.centres[c]), functions.k[c].real, problem.density[c].real)
        for c in indices
    ]
    spaces = [_space(functions, other, chosen) for other, chosen in indices.items()]
    size = sum(map(len, indices.values()))
    if sides[-1]:  # one further cell closes the circle, and is not compared
        cells = [*cells, ref.Cell(sides[-1], (0, 0), cells[0].k, cells[0].density)]
        spaces = [*spaces, ref.Space([0.0], [])]
    system = ref.assemble(ref.Problem(cells, boundary, *_PARAMETERS), spaces, dps=_DIGITS)
    count = len(indices[cell])
    return np.array(system.matrix.tolist()[:count], complex)[:, :size], np.array(system.load[:count], complex)


def _comparable(problem: AuditProblem) -> Array:
    """A mask of the cells on which the reference has our form, and not another right one."""
    mesh, (left, right) = problem.mesh, problem.mesh.cells.T
    other = (mesh.kinds == PERIODIC) | ((mesh.kinds == DTN) & (mesh.sweeps == 0))
    other |= ((mesh.kinds == IMPEDANCE) & (problem.admittance != 1)) | problem.absorbing[left]
    return ~mesh.touching(other | ((right >= 0) & problem.absorbing[right]))


def confirm(terms: Terms, tolerance: float) -> dict[str, float]:
    """How many entries were computed again, and the largest difference: one cell for each kind of edge."""
    problem, mesh, rng = terms.problem, terms.problem.mesh, np.random.default_rng(0)
    order = min(problem.dtn_modes, 2 + _ARCS_TIMES_ORDER // (1 + int((mesh.kinds == DTN).sum())))
    problem = replace(
        problem, dtn_modes=order, functions=replace(problem.functions, backward=False), adjoint=False
    )
    terms = terms_of(problem)
    known = np.tile(_PARAMETERS, (len(mesh.sides.edge), 1))
    data = _short_field(problem)
    blocks, gaps = Form(terms, known).usual_blocks(), []
    if data:
        loads = terms.changed(data=data)
        load = Form(loads, known).usual_blocks()[..., 0]
    classes = np.where(
        _comparable(problem)[mesh.cells[:, 0]], mesh.kinds + len(KINDS) * problem.interfaces, -1
    )
    for cell in {int(mesh.cells[rng.choice(np.flatnonzero(classes == c)), 0]) for c in set(classes) - {-1}}:
        indices, coupled = {}, terms.pairs[terms.pairs[:, 0] == cell, 1]
        beside = mesh.touching((mesh.cells == cell).any(axis=1))
        # Of the cells that only the DtN map couples to this one, a few are compared.
        far = rng.permutation(coupled[~beside[coupled]])[:_MOST_TERMS]
        for other in sorted([*coupled[beside[coupled]].tolist(), *far.tolist()], key=lambda one: one != cell):
            count = 2 if other == cell else 1
            indices[other] = np.sort(
                rng.permutation(np.flatnonzero(problem.functions.present[other]))[:count]
            )
        rows, right = _rows(problem, cell, indices, data)
        cells, columns = np.array([(other, index) for other, chosen in indices.items() for index in chosen]).T
        ours = blocks[terms.block_of(cell + 0 * cells, cells), indices[cell][:, None], columns]
        norms = terms.norms[cell, indices[cell]]
        gaps += np.abs(rows / np.outer(norms, terms.norms[cells, columns]) - ours).ravel().tolist()
        if data:
            gaps += np.abs(right / norms / loads.data_size - load[cell, indices[cell]]).tolist()
    if not max(gaps, default=0) <= tolerance:
        raise ValueError(
            f"this problem cannot be audited: our own entries differ from the reference's by {max(gaps):.1e}"
        )
    return {"entries": len(gaps), "difference": max(gaps)} if gaps else {}
