"""From the input arrays to the field that gives the data, and to the edges that carry it."""

import numpy as np

from ..._arrays import components
from ..._checks import Array
from ..forms.mesh import DIRICHLET, DTN, INTERIOR, KINDS, AuditMesh
from ..forms.problem import DataField
from .inputs import InputArrays

MAX_DATA_TERMS = 200
_AMPLITUDES = ("incident_amplitudes", "source_amplitudes", "bessel_amplitudes", "hankel_amplitudes")


def index_tables(arrays: InputArrays, name: str, widths: tuple[int, ...]) -> list[Array]:
    """The ways to read rows of point indices: as they stand, or as columns, which MATLAB's toolboxes use."""
    array = np.atleast_2d(arrays.whole(name, gaps=name == "cells"))
    found = [rows for rows in (array, array.T) if rows.ndim == 2 and rows.shape[1] in widths]
    if not found:
        wanted = " or ".join(f"(n, {width})" for width in widths)
        raise ValueError(f"{name} must have the shape {wanted}, but has {array.shape}")
    return found


def edge_mask(arrays: InputArrays, name: str, mesh: AuditMesh) -> Array:
    """A mask of edges, from the names of conditions or from pairs of points."""
    if words := arrays.words(name):
        if strange := set(words) - set(KINDS[1:-1]):
            raise ValueError(
                f"{name} names {strange.pop()!r:.40}; the conditions are {', '.join(KINDS[1:-1])}"
            )
        return np.isin(mesh.kinds, [KINDS.index(word) for word in words])
    edges = mesh.find(index_tables(arrays, name, (2,))[0].astype(int) - mesh.base, name)
    return np.isin(np.arange(len(mesh.ends)), edges)


def for_each_cell(name: str, array: Array, count: int) -> Array:
    """(cells, n), from one row for all cells or a row for each."""
    if array.ndim < 2:
        return np.broadcast_to(array, (count, array.size))
    if array.ndim > 2 or count not in array.shape:
        raise ValueError(f"{name} must have the shape (n,) or ({count}, n), but has {array.shape}")
    return array if len(array) == count else array.T


def _amplitudes(arrays: InputArrays, name: str, shape: tuple[int, int], default: float) -> Array:
    given = arrays.complex(name) if name in arrays else np.array(default + 0j)
    if given.shape == (shape[0],) and shape[1] == 1:
        return given[:, None]
    if given.shape not in ((), shape[1:], shape, shape[::-1]):
        raise ValueError(f"{name} has {given.size} values, and should have {shape[1]}, or as many a cell")
    return np.broadcast_to(given.T if given.ndim == 2 and given.shape != shape else given, shape)


def _duct_waves(arrays: InputArrays, mesh: AuditMesh, k: complex) -> tuple[Array, Array]:
    """cos(nπy/H) exp(iβx), or sin between soft walls, as two plane waves; y runs from the lowest point."""
    low, height = mesh.points.imag.min(), np.ptp(mesh.points.imag)
    across = np.pi * arrays.number("duct_mode") / height * np.array([1, -1])
    floor = (mesh.points[mesh.ends].imag - low < 1e-9 * height).all(axis=1)
    shares = np.array([-0.5j, 0.5j] if DIRICHLET in mesh.kinds[floor] else [0.5, 0.5])
    along = np.sqrt(k**2 - across**2 + 0j)
    return -1j * np.log((along + 1j * across) / k), shares * np.exp(-1j * across * low)


def _carriers(arrays: InputArrays, mesh: AuditMesh, angles: Array) -> Array:
    """The edges with data. By default that is the whole boundary, or on a grating the port that is lit."""
    if "data_on" in arrays:
        on = edge_mask(arrays, "data_on", mesh)
    elif mesh.period and angles.size:
        chords = mesh.curves.end - mesh.curves.start
        on = (mesh.kinds == DTN) & ((-1j * chords * np.exp(-1j * angles.flat[0].real)).real < 0)
    else:
        on = mesh.cells[:, 1] < 0
    if not on.any():
        raise ValueError("data_on names no condition that this mesh has")
    if any(len(set(on[edges])) > 1 for edges in mesh.ports):
        raise ValueError("data_on must have all the edges of the dtn circle, or of a port, or none")
    return on


def _outside(mesh: AuditMesh, on: Array) -> Array:
    """A mask of the cells that one field fills, if it jumps to zero across the interior edges with data."""
    inner = mesh.cells[:, 1] >= 0
    labels = components(len(mesh.corners), *mesh.cells[inner & ~on].T)
    seeds = np.r_[np.flatnonzero(on & ~inner), np.flatnonzero(mesh.kinds == DTN), np.flatnonzero(~inner)]
    outside = np.isin(labels, labels[mesh.cells[seeds[: max((on & ~inner).sum(), 1)], 0]])
    if (same := outside[mesh.cells[inner & on]].sum(axis=1) != 1).any():
        raise ValueError(
            f"data_on lists {mesh.name(np.flatnonzero(inner & on)[same][0])}, which does not part the data "
            "field's side from another; list a whole interface, or give the amplitudes cell by cell"
        )
    return outside


def data_field(arrays: InputArrays, mesh: AuditMesh, k: Array) -> DataField | None:
    """None if the arrays give none. With amplitudes cell by cell, each cell's field has that cell's k."""
    if not any(name in arrays for name in ("incident_angles", "sources", "data_orders", "duct_mode")):
        return None
    count = len(k)
    angles = arrays.complex("incident_angles") if "incident_angles" in arrays else np.zeros(0, complex)
    angles = for_each_cell("incident_angles", angles if count in angles.shape else angles.ravel(), count)
    sources = arrays.places("sources")[0] if "sources" in arrays else np.zeros(0, complex)
    orders = arrays.real("data_orders").ravel() if "data_orders" in arrays else np.zeros(0)
    if angles.shape[1] + len(sources) + len(orders) > MAX_DATA_TERMS or np.abs(orders).max(initial=0) > 200:
        raise ValueError(f"the data field has more than the limit of {MAX_DATA_TERMS} terms, or orders")
    sizes = angles.shape[1], len(sources), len(orders), len(orders)
    defaults = 1, 1, int("hankel_amplitudes" not in arrays), 0
    tables = [
        _amplitudes(arrays, *one)
        for one in zip(_AMPLITUDES, [(count, n) for n in sizes], defaults, strict=True)
    ]
    on = _carriers(arrays, mesh, angles)
    if not any((table != table[0]).any() for table in (angles, *tables)):
        outside = _outside(mesh, on) if INTERIOR in mesh.kinds[on] else np.ones(count, bool)
        beside = np.unique(k[mesh.touching(on) & outside])
        if "data_k" not in arrays and len(beside) > 1:
            raise ValueError(
                "the boundary touches several materials; give the data field's wavenumber as data_k, or "
                "its amplitudes cell by cell"
            )
        own = arrays.complex("data_k") if "data_k" in arrays else beside[0]
        if np.ndim(own) or not 0 < own.real < 1e100:
            raise ValueError("data_k must be one number with a positive real part")
        k, tables = np.full(count, own), [table * outside[:, None] for table in tables]
    if "duct_mode" in arrays:
        more = (np.tile(row, (count, 1)) for row in _duct_waves(arrays, mesh, k[mesh.cells[on, 0][0]]))
        angles, tables[0] = np.c_[angles, next(more)], np.c_[tables[0], next(more)]
    centre = complex(arrays.places("data_centre")[0][0]) if "data_centre" in arrays else 0j
    return DataField(on, k, angles, tables[0], sources, tables[1], orders, tables[2], tables[3], centre)
