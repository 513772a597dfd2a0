"""From the named arrays to a problem, and what the audited code made of it."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ..._checks import Array
from ..conventions import parse_conventions
from .named import Named
from .problem import PARAMETERS, Basis, Data, Problem, basis_on
from .skeleton import DTN, INTERIOR, KINDS, Skeleton, skeleton_of

MAX_UNKNOWNS = 20_000
MAX_CELLS = 5000
MAX_BLOCK_ENTRIES = 500_000
"""Cells times the square of the most functions in a cell."""
MAX_CIRCLE_UNKNOWNS = 2000
MAX_MODES = 200
MAX_DATA_TERMS = 200
MAX_SAMPLES = 100_000
MAX_RUNS = 20


class Samples(NamedTuple):
    """Field values. With `counts`, column j is from a solve with counts[j] plane waves in every cell."""

    points: Array
    values: Array  # (points, solves)
    counts: Array | None


@dataclass(frozen=True, eq=False)
class Submission:
    """`time` is 1 for exp(-iwt), -1 for exp(+iwt), and 0 if it is to be found."""

    problem: Problem
    matrix: coo_array | None = None
    load: Array | None = None
    coefficients: Array | None = None
    samples: Samples | None = None
    scales: Array | None = None
    centres_given: bool = False
    time: int = 0
    implementation: str = ""
    notes: list[str] = field(default_factory=list)


def _tables(named: Named, name: str, widths: tuple[int, ...]) -> list[Array]:
    """The ways to read rows of point indices: as they stand, or as columns, which MATLAB's toolboxes use."""
    array = np.atleast_2d(named.whole(name, gaps=name == "cells"))
    found = [rows for rows in (array, array.T) if rows.ndim == 2 and rows.shape[1] in widths]
    if not found:
        wanted = " or ".join(f"(n, {width})" for width in widths)
        raise ValueError(f"{name} must have the shape {wanted}, but has {array.shape}")
    return found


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


def _index_readings(named: Named) -> Iterator[tuple[Array, int]]:
    for cells in _tables(named, "cells", (3, 4)):
        if len(cells) > MAX_CELLS:
            raise ValueError(
                f"there are {len(cells)} cells, above the limit of {MAX_CELLS}; audit a coarser mesh"
            )
        likely = int(np.nanmin(cells[:, :3]) > 0)
        yield from ((cells, base) for base in (likely, 1 - likely))


def _skeleton(named: Named) -> Skeleton:
    """The first reading of the indices that gives a mesh. If none does, the likeliest's fault is raised."""
    faults = []
    conditions = {name: _tables(named, name, (2,)) for name in KINDS[1:] if name in named}
    for points in named.places("points"):
        readings = _index_readings(named), itertools.product(*conditions.values())
        for (cells, base), lists in itertools.product(*readings):
            pairs = {name: rows.astype(int) - base for name, rows in zip(conditions, lists, strict=True)}
            try:
                return skeleton_of(points, _corners(cells, base, len(points)), pairs, base)
            except ValueError as fault:
                faults.append(fault)
    raise faults[0]


def _edges(named: Named, name: str, skeleton: Skeleton) -> Array:
    """A mask of boundary edges, from the names of conditions or from pairs of points."""
    if words := named.words(name):
        if strange := set(words) - set(KINDS[1:]):
            raise ValueError(f"{name} names {strange.pop()!r:.40}; the conditions are {', '.join(KINDS[1:])}")
        return np.isin(skeleton.kinds, [KINDS.index(word) for word in words])
    edges = skeleton.find(_tables(named, name, (2,))[0].astype(int) - skeleton.base, name)
    if (inside := edges[skeleton.kinds[edges] == INTERIOR]).size:
        raise ValueError(f"{name} lists {skeleton.name(inside[0])}, which is not on the boundary")
    return np.isin(np.arange(len(skeleton.ends)), edges)


def _with_arcs(named: Named, skeleton: Skeleton) -> Skeleton:
    if "arcs" not in named:
        return skeleton
    for chain in skeleton.chains(np.flatnonzero(_edges(named, "arcs", skeleton) & (skeleton.kinds != DTN))):
        if (circle := skeleton.circle(chain)) is None:
            raise ValueError(f"the arcs joined to {skeleton.name(chain[0])} do not lie on one circle")
        skeleton = skeleton.bent(chain, circle[0])
    return skeleton


def _for_each_cell(name: str, array: Array, count: int) -> Array:
    if array.ndim < 2:
        return np.broadcast_to(array, (count, array.size))
    if array.ndim > 2 or count not in array.shape:
        raise ValueError(f"{name} must have the shape (p,) or ({count}, p), but has {array.shape}")
    return array if len(array) == count else array.T


def _basis(named: Named, skeleton: Skeleton, samples: Samples | None) -> Basis:
    count = len(skeleton.corners)
    if named.complex("k").imag.any():
        raise ValueError("k must be real: absorbing media cannot be audited")
    if (k := named.real("k")).shape not in ((), (count,)) or not ((k > 1e-100) & (k < 1e100)).all():
        raise ValueError(f"k must be a positive number, or one for each of the {count} cells")
    angles, modes = np.zeros((count, 0), complex), np.zeros((count, 0))
    if "modes" in named:
        if np.abs(np.nan_to_num(orders := named.whole("modes", gaps=True))).max() > MAX_MODES:
            raise ValueError(f"modes go beyond the limit of |m| <= {MAX_MODES}")
        modes = _for_each_cell(
            "modes", orders if orders.ndim else np.arange(-abs(int(orders)), abs(int(orders)) + 1.0), count
        )
    if "angles" not in named and "modes" not in named and samples and samples.counts is not None:
        angles = np.zeros((count, 1), complex)  # each solve has its own, and they start from this one
    elif "angles" in named or "modes" not in named:
        angles = _for_each_cell("angles", named.complex("angles", gaps=True), count)
    centres = skeleton.centres()["the mean of the corners"]
    if "centres" in named:
        if len(centres := named.places("centres")[0]) not in (1, count):
            raise ValueError(f"centres has {len(centres)} points, for {count} cells")
        centres = np.broadcast_to(centres, count)
    basis = basis_on(skeleton, np.broadcast_to(k, count), centres, angles, modes)
    if (empty := ~basis.present.any(axis=1)).any():
        raise ValueError(f"cell {np.argmax(empty) + skeleton.base} has no functions")
    return basis


def require_size(skeleton: Skeleton, width: int, unknowns: int, room: int = 1) -> None:
    """Refuse a problem past the limits, where `width` is the most functions in a cell.

    The audit's own solves with more functions have `room` times as much.
    """
    on_circle = skeleton.touching(skeleton.kinds == DTN).sum()
    for size, limit, what in (
        (unknowns, MAX_UNKNOWNS, "the number of unknowns"),
        (len(skeleton.corners) * width**2, MAX_BLOCK_ENTRIES, "cells x (functions in a cell)^2"),
        (on_circle * width, MAX_CIRCLE_UNKNOWNS, "the number of unknowns on the dtn circle"),
    ):
        if size > limit * room:
            raise ValueError(
                f"{what} is {size}, above the limit of {limit}; audit a coarser mesh or a lower p"
            )


def _data(named: Named, skeleton: Skeleton, k: Array) -> Data | None:
    if "incident_angles" not in named and "sources" not in named:
        return None
    angles = named.complex("incident_angles").ravel() if "incident_angles" in named else np.zeros(0, complex)
    sources = named.places("sources")[0] if "sources" in named else np.zeros(0, complex)
    if len(angles) + len(sources) > MAX_DATA_TERMS:
        raise ValueError(f"the data field has more than the limit of {MAX_DATA_TERMS} waves and sources")
    sizes = []
    for name, count in (("incident_amplitudes", len(angles)), ("source_amplitudes", len(sources))):
        given = named.complex(name) if name in named else np.array(1 + 0j)
        if given.shape not in ((), (count,)):
            raise ValueError(f"{name} has {given.size} values, and should have {count}")
        sizes.append(np.broadcast_to(given, count))
    on = _edges(named, "data_on", skeleton) if "data_on" in named else skeleton.kinds != INTERIOR
    if not on.any():
        raise ValueError("data_on names no condition that this mesh has")
    if len(set(on[skeleton.kinds == DTN])) > 1:
        raise ValueError("data_on must have all the dtn edges or none")
    beside = np.unique(k[skeleton.cells[on, 0]])
    if "data_k" not in named and len(beside) > 1:
        raise ValueError("the boundary touches several materials; give the data field's wavenumber as data_k")
    if not 0 < (own := named.number("data_k") if "data_k" in named else float(beside[0])) < 1e100:
        raise ValueError("data_k must be positive")
    return Data(own, angles, sizes[0], sources, sizes[1], on)


def _parameter(named: Named, name: str, skeleton: Skeleton) -> float | Array:
    """A number, or for α and β rows of two point indices and a value."""
    array = named.real(name)
    if name == "delta" or not array.ndim:
        value: float | Array = named.number(name)
    elif array.ndim == 2 and array.shape[1] == 3:
        value = np.full(len(skeleton.ends), np.nan)
        value[skeleton.find(np.rint(array[:, :2]).astype(int) - skeleton.base, name)] = array[:, 2]
        needed = np.isin(
            skeleton.kinds, [INTERIOR, KINDS.index("dirichlet" if name == "alpha" else "neumann")]
        )
        if (missing := needed & np.isnan(value)).any():
            raise ValueError(f"{name} has no value for {skeleton.name(int(np.argmax(missing)))}")
        value = np.nan_to_num(value)
    else:
        raise ValueError(
            f"{name} must be a number, or rows of (point, point, value); it has the shape {array.shape}"
        )
    if np.min(value) < 0 or np.max(value) > 1e12:
        raise ValueError(f"{name} must lie between 0 and 1e12")
    return value


def _samples(named: Named) -> Samples | None:
    if not any(name in named for name in ("sample_points", "sample_values", "sample_p")):
        return None
    points, values = named.places("sample_points")[0], named.complex("sample_values", gaps=True)
    counts = named.whole("sample_p").ravel().astype(int) if "sample_p" in named else None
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
    return Samples(points, values if values.shape == shape else values.T, counts)


def _dtn_modes(named: Named, skeleton: Skeleton, k: Array) -> int:
    if DTN not in skeleton.kinds:
        return 0
    if len(set(k[skeleton.cells[skeleton.kinds == DTN, 0]])) > 1:
        raise ValueError("the cells on the dtn circle must have one wavenumber")
    orders = np.sort(named.whole("dtn_modes").ravel())
    if not 0 <= (top := int(orders[-1])) <= MAX_MODES:
        raise ValueError(f"dtn_modes must lie between 0 and the limit of {MAX_MODES}")
    if len(orders) > 1 and not np.array_equal(orders, np.arange(-top, top + 1)):
        raise ValueError("dtn_modes must be the number N, for the modes |m| <= N")
    return top


def _unknowns(named: Named, name: str, present: Array) -> Array | None:
    """A vector, or a table with a row or a column for each cell."""
    if name not in named:
        return None
    values = named.vector(name, int(present.sum()))
    if values.ndim == 2 and present.shape not in (values.shape, values.shape[::-1]):
        raise ValueError(f"{name} has the shape {values.shape}; give a vector, cell after cell")
    return (values if values.ndim == 1 or values.shape == present.shape else values.T).ravel()


def submission_of(named: Named) -> Submission:
    """Raises ValueError, naming the array, for anything that does not make a problem within the limits."""
    skeleton, samples = _with_arcs(named, _skeleton(named)), _samples(named)
    basis = _basis(named, skeleton, samples)
    require_size(skeleton, basis.present.shape[1], size := int(basis.present.sum()))
    if samples and samples.counts is not None:
        require_size(skeleton, most := int(samples.counts.max()), most * len(skeleton.corners))
    declared = {name: _parameter(named, name, skeleton) for name in PARAMETERS if name in named}
    problem = Problem(
        skeleton, basis, _dtn_modes(named, skeleton, basis.k), _data(named, skeleton, basis.k), declared
    )
    load, coefficients, scales = (
        _unknowns(named, name, basis.present) for name in ("load", "coefficients", "scales")
    )
    if scales is not None and not (np.isfinite(scales) & (scales != 0)).all():
        raise ValueError("scales must be finite and not zero")
    notes, solved = (
        named.notes(),
        [name for name in ("load", "coefficients", "sample_values") if name in named],
    )
    if solved and problem.data is None:
        need = (
            f"{' and '.join(solved)} cannot be graded without the data field: give incident_angles or sources"
        )
        if "matrix" not in named:
            raise ValueError("; ".join([need, *notes]))
        load, coefficients, samples, notes = None, None, None, [need, *notes]
    if not solved and "matrix" not in named:
        raise ValueError(
            "; ".join(["there is nothing to grade: give matrix, load, coefficients or sample_values", *notes])
        )
    time = 0 if "time" not in named else -1 if parse_conventions({"time": named.text("time")}) else 1
    matrix = named.matrix(size) if "matrix" in named else None
    about = named.text("implementation"), notes
    return Submission(problem, matrix, load, coefficients, samples, scales, "centres" in named, time, *about)
