"""From the input arrays to a problem, and what the audited code made of it."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..conventions import parse_conventions
from ..forms.mesh import DIRICHLET, DTN, IMPEDANCE, INTERIOR, KINDS, NEUMANN, PERIODIC, AuditMesh, mesh_of
from ..forms.problem import PARAMETERS, AuditProblem, CellFunctions, functions_on, require_size
from ..searching.submission import FieldSamples, Submission
from .data import data_field, edge_mask, for_each_cell, index_tables
from .inputs import InputArrays

MAX_CELLS = 5000
MAX_MODES = 200
MAX_SAMPLES = 100_000
MAX_RUNS = 20
_NEEDED_ON = {
    "alpha": (INTERIOR, PERIODIC, DIRICHLET),
    "beta": (INTERIOR, PERIODIC, NEUMANN),
    "delta": (IMPEDANCE, DTN),
    "admittance": (IMPEDANCE,),
}


def _corners(cells: Array, base: int, count: int) -> Array:
    """A triangle among quadrilaterals ends in NaN, in an index below the base, or in a repeated corner."""
    corners = np.nan_to_num(np.c_[cells, cells[:, 2]][:, :4] - base, nan=-1).astype(int)
    short = (corners[:, 3] < 0) | (corners[:, 3] == corners[:, 0])
    corners[short, 3] = corners[short, 2]
    if corners.min() < 0 or corners.max() >= count:
        raise ValueError(
            f"cells has indices from {np.nanmin(cells):g} to {np.nanmax(cells):g}, for {count} points"
        )
    return corners


def _index_readings(arrays: InputArrays) -> Iterator[tuple[Array, int]]:
    for cells in index_tables(arrays, "cells", (3, 4)):
        if len(cells) > MAX_CELLS:
            raise ValueError(
                f"there are {len(cells)} cells, above the limit of {MAX_CELLS}; audit a coarser mesh"
            )
        likely = int(np.nanmin(cells[:, :3]) > 0)
        yield from ((cells, base) for base in (likely, 1 - likely))


def _mesh(arrays: InputArrays) -> AuditMesh:
    """The first reading of the indices that gives a mesh. If none does, the likeliest's fault is raised."""
    faults = []
    conditions = {name: index_tables(arrays, name, (2,)) for name in KINDS[1:] if name in arrays}
    for points in arrays.places("points"):
        readings = _index_readings(arrays), itertools.product(*conditions.values())
        for (cells, base), lists in itertools.product(*readings):
            pairs = {name: rows.astype(int) - base for name, rows in zip(conditions, lists, strict=True)}
            try:
                return mesh_of(points, _corners(cells, base, len(points)), pairs, base)
            except ValueError as fault:
                faults.append(fault)
    raise faults[0]


def _with_arcs(arrays: InputArrays, mesh: AuditMesh) -> AuditMesh:
    if "arcs" not in arrays:
        return mesh
    for chain in mesh.chains(np.flatnonzero(edge_mask(arrays, "arcs", mesh) & (mesh.kinds != DTN))):
        if (circle := mesh.circle(chain)) is None:
            raise ValueError(f"the arcs joined to {mesh.name(chain[0])} do not lie on one circle")
        mesh = mesh.bent(chain, circle[0])
    return mesh


def _by_cell(arrays: InputArrays, name: str, count: int) -> Array:
    """k or the density: one number or one for each cell, real or complex."""
    values = arrays.complex(name) if name in arrays or name == "k" else np.array(1 + 0j)
    if values.shape not in ((), (count,)) or not ((values.real > 1e-100) & (np.abs(values) < 1e100)).all():
        raise ValueError(
            f"{name} must be a number with a positive real part, or one for each of {count} cells"
        )
    return np.broadcast_to(values, count)


def _functions(arrays: InputArrays, mesh: AuditMesh, samples: FieldSamples | None) -> CellFunctions:
    count = len(mesh.corners)
    k, angles, modes = _by_cell(arrays, "k", count), np.zeros((count, 0), complex), np.zeros((count, 0))
    if "modes" in arrays:
        if (top := np.abs(np.nan_to_num(orders := arrays.whole("modes", gaps=True))).max()) > MAX_MODES:
            raise ValueError(f"modes go beyond the limit of |m| <= {MAX_MODES}")
        modes = for_each_cell("modes", orders if orders.ndim else np.arange(-top, top + 1), count)
    if "angles" not in arrays and "modes" not in arrays and samples and samples.counts is not None:
        angles = np.zeros((count, 1), complex)  # each solve has its own, and they start from this one
    elif "angles" in arrays or "modes" not in arrays:
        angles = for_each_cell("angles", arrays.complex("angles", gaps=True), count)
    centres = mesh.centres["the mean of the corners"]
    if "centres" in arrays:
        if len(centres := arrays.places("centres")[0]) not in (1, count):
            raise ValueError(f"centres has {len(centres)} points, for {count} cells")
        centres = np.broadcast_to(centres, count)
    functions = functions_on(mesh, k, centres, angles, modes)
    if (empty := ~functions.present.any(axis=1)).any():
        raise ValueError(f"cell {np.argmax(empty) + mesh.base} has no functions")
    return functions


def _by_edge(arrays: InputArrays, name: str, mesh: AuditMesh) -> Array:
    """A value for each edge, from a number or from rows of two point indices and a value."""
    array = arrays.real(name) if name in PARAMETERS else arrays.complex(name)
    if not array.ndim:
        values = np.full(len(mesh.ends), array)
    elif (rows := np.atleast_2d(array)).shape[1:] == (3,):
        values = np.full(len(mesh.ends), np.nan, array.dtype)
        values[mesh.find(np.rint(rows[:, :2].real).astype(int) - mesh.base, name)] = rows[:, 2]
        if (missing := np.isin(mesh.kinds, _NEEDED_ON[name]) & np.isnan(values)).any():
            raise ValueError(f"{name} has no value for {mesh.name(int(np.argmax(missing)))}")
    else:
        raise ValueError(
            f"{name} must be a number, or rows of (point, point, value); it has the shape {array.shape}"
        )
    if (values := np.nan_to_num(values)).real.min() < 0 or np.abs(values).max() > 1e12:
        raise ValueError(f"{name} must lie between 0 and 1e12")
    return values


def _samples(arrays: InputArrays) -> FieldSamples | None:
    if not any(name in arrays for name in ("sample_points", "sample_values", "sample_p")):
        return None
    points, values = arrays.places("sample_points")[0], arrays.complex("sample_values", gaps=True)
    counts = arrays.whole("sample_p").ravel().astype(int) if "sample_p" in arrays else None
    shape = len(points), 1 if counts is None else len(counts)
    if shape[0] > MAX_SAMPLES or shape[1] > MAX_RUNS:
        raise ValueError(f"the limits are {MAX_SAMPLES} sample_points and {MAX_RUNS} values of sample_p")
    if counts is not None and (counts.min() < 3 or len(set(counts)) < len(counts)):
        raise ValueError("sample_p must hold different numbers of plane waves, of 3 or more")
    if values.ndim < 2 and values.size == shape[0] * shape[1] and 1 in shape:
        values = values.reshape(shape)
    if shape not in (values.shape, values.shape[::-1]):
        raise ValueError(
            f"sample_values has the shape {values.shape}, and should have {shape}: a row for each of the "
            "sample_points, and a column for each of sample_p"
        )
    return FieldSamples(points, values if values.shape == shape else values.T, counts)


def _dtn_modes(arrays: InputArrays, mesh: AuditMesh, media: Array) -> int:
    if DTN not in mesh.kinds:
        return 0
    if any(len(np.unique(media[mesh.cells[edges, 0]], axis=0)) > 1 for edges in mesh.ports):
        raise ValueError("the cells on the dtn circle, or on one port, must have one wavenumber and density")
    orders = np.sort(arrays.whole("dtn_modes").ravel())
    if not 0 <= (top := int(orders[-1])) <= MAX_MODES:
        raise ValueError(f"dtn_modes must lie between 0 and the limit of {MAX_MODES}")
    if len(orders) > 1 and not np.array_equal(orders, np.arange(-top, top + 1)):
        raise ValueError("dtn_modes must be the number N, for the modes |m| <= N")
    return top


def _bloch(arrays: InputArrays, problem: AuditProblem) -> complex:
    """The wavenumber along the period: the incident wave's, or the one nearest to it that gives `phase`."""
    along, data, length = 0j, problem.data, abs(problem.mesh.period)
    if data and data.angles.size:
        cell = problem.mesh.cells[data.on, 0][0]
        along = data.k[cell] * np.cos(data.angles[cell, 0] - np.angle(problem.axis))
    elif "phase" not in arrays:
        raise ValueError("periodic sides need phase, the factor across one period, or incident_angles")
    if "phase" not in arrays:
        return along
    if (phase := arrays.complex("phase")).ndim or abs(abs(phase) - 1) > 1e-6:
        raise ValueError("phase must be one complex number of modulus 1, such as exp(1i * alpha * period)")
    return along + np.angle(phase * np.exp(-1j * along * length)) / length


def _problem(arrays: InputArrays, samples: FieldSamples | None) -> AuditProblem:
    mesh = _with_arcs(arrays, _mesh(arrays))
    functions, density = _functions(arrays, mesh, samples), _by_cell(arrays, "density", len(mesh.corners))
    require_size(mesh, functions.present.shape[1], int(functions.present.sum()))
    if samples and samples.counts is not None:
        require_size(mesh, most := int(samples.counts.max()), most * len(mesh.corners))
    problem = AuditProblem(
        mesh,
        functions,
        density,
        _by_edge(arrays, "admittance", mesh) if "admittance" in arrays else np.ones(len(mesh.ends)),
        _dtn_modes(arrays, mesh, np.c_[functions.k, density]),
        data_field(arrays, mesh, functions.k),
        {name: _by_edge(arrays, name, mesh) for name in PARAMETERS if name in arrays},
    )
    return replace(problem, bloch=_bloch(arrays, problem)) if mesh.period else problem


def _unknowns(arrays: InputArrays, name: str, present: Array) -> Array | None:
    """A vector, or a table with a row or a column for each cell."""
    if name not in arrays:
        return None
    values = arrays.vector(name, int(present.sum()))
    if values.ndim == 2 and present.shape not in (values.shape, values.shape[::-1]):
        raise ValueError(f"{name} has the shape {values.shape}; give a vector, cell after cell")
    return (values if values.ndim == 1 or values.shape == present.shape else values.T).ravel()


def submission_of(arrays: InputArrays) -> Submission:
    """Raises ValueError, naming the array, for anything that does not make a problem within the limits."""
    problem, notes = _problem(arrays, samples := _samples(arrays)), arrays.notes()
    present = problem.functions.present
    load, coefficients, scales = (
        _unknowns(arrays, name, present) for name in ("load", "coefficients", "scales")
    )
    if scales is not None and not (np.isfinite(scales) & (scales != 0)).all():
        raise ValueError("scales must be finite and not zero")
    solved = [name for name in ("load", "coefficients", "sample_values") if name in arrays]
    if solved and problem.data is None:
        need = (
            f"{' and '.join(solved)} cannot be graded without the data field: give incident_angles or sources"
        )
        if "matrix" not in arrays:
            raise ValueError("; ".join([need, *notes]))
        load, coefficients, samples, notes = None, None, None, [need, *notes]
    if not solved and "matrix" not in arrays:
        raise ValueError(
            "; ".join(["there is nothing to grade: give matrix, load, coefficients or sample_values", *notes])
        )
    time = 0 if "time" not in arrays else -1 if parse_conventions({"time": arrays.text("time")}) else 1
    matrix = arrays.matrix(int(present.sum())) if "matrix" in arrays else None
    given = "centres" in arrays, "phase" in arrays, time, arrays.text("implementation")
    return Submission(problem, matrix, load, coefficients, samples, scales, *given, notes)
