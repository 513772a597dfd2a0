"""Assembly of the block-sparse PWDG matrix, with row i and column j holding A(Φ_j, Φ_i), and of its loads."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from .._arrays import adjoint, chunks, distinct_rows, groups
from .._checks import Array
from ..linalg.blocks import BlockMatrix, block_pattern
from .basis import Basis
from .boundary import SampledBoundary
from .conditioning import Traces
from .conditions.dtn import DtNMap
from .dtn_split import add_near_part, is_split, near_pairs
from .fluxes import OPPOSITE, interior_flux, to_mean_scale
from .modal import CellModes, add_nonlocal, border_size, coupling
from .problem import Setting
from .skeleton import Skeleton


class BlockLayout(NamedTuple):
    """The nodes of the matrix: the cells, then a border for each modal map that has one.

    `positions` is NaN for a node that is eliminated last, and `borders` has each part's node or None.
    `near` has the near pairs of arcs of each part whose map is split, and None for the others.
    """

    pattern: csr_array
    sizes: Array
    positions: Array
    borders: list[int | None]
    near: list[Array | None]


def lay_out(setting: Setting, sizes: Array, modal_orders: list[int], loads: int = 1) -> BlockLayout:
    """Which blocks are nonzero, for cells of these sizes."""
    geometry, borders, near = setting.geometry, list[int | None](), list[Array | None]()
    pairs, positions = [setting.neighbours], geometry.centres.copy()
    for part, order in zip(setting.parts, modal_orders, strict=True):
        cells = np.unique(geometry.edge_cells[part.edges, 0])
        even = not np.ptp(setting.flux_parameters.at(part.edges).delta)
        if part.circle and even and is_split(part.circle, order, sizes[cells].sum(), loads):
            near.append(near_pairs(part.circle, geometry.curves[part.edges]))
            pairs.append(geometry.edge_cells[part.edges[near[-1]], 0])
            borders.append(None)
            continue
        near.append(None)
        extra = 0 if part.modal is None else border_size(len(part.modal.numbers(order)), sizes[cells].sum())
        borders.append(len(sizes) if extra else None)
        if extra:
            sizes, positions = np.append(sizes, extra), np.append(positions, np.nan)
        elif part.modal is not None:
            positions[cells] = np.nan
        if part.modal is not None:
            pairs.append(coupling(cells, borders[-1]))
    return BlockLayout(block_pattern(len(sizes), np.concatenate(pairs)), sizes, positions, borders, near)


def add_interior(matrix: BlockMatrix, basis: Basis, traces: Traces) -> None:
    """Each face is visited from both sides. Equal pairs of shapes with equal fluxes are integrated once."""
    geometry = basis.setting.geometry
    faces, phases = basis.setting.faces(geometry.inner)
    fluxes = interior_flux(basis.setting.flux_parameters.at(np.tile(geometry.sides.edge[faces[:, 0]], 2)))
    faces, phases = np.r_[faces, faces[:, ::-1]], np.r_[phases.conj(), phases]
    unshared = np.where((fluxes.ndim == 3) | (phases != 1), np.arange(len(faces)), -1)
    fluxes = np.broadcast_to(fluxes, (len(faces), 2, 2))
    for alike in groups(traces.kind(faces[:, 0]), traces.kind(faces[:, 1])):
        sides = faces[alike]
        cells, keys = geometry.sides.cell[sides], traces.rows[sides]
        first, kind = distinct_rows(np.c_[keys, unshared[alike]])
        (p, q), n = basis.ranks[cells[0]], basis.sampling.counts[sides[0, 0]]
        own_blocks = np.empty((len(first), p, p), complex)
        other_blocks = np.empty((len(first), p, q), complex)
        for part in chunks(len(first), 2 * n * p, 30_000):
            pairs, scales = sides[first[part]], basis.scales[cells[first[part]].T]
            own_scale, other_scale = to_mean_scale(*scales), OPPOSITE * to_mean_scale(*scales[::-1])
            other_scale = other_scale * phases[alike[first[part]], None]
            own, other = traces.on(pairs[:, 0]), traces.on(pairs[:, 1], backwards=True)
            conjugates = own.conj().reshape(len(own), 2, -1)
            for out, trial, scale in ((own_blocks, own, own_scale), (other_blocks, other, other_scale)):
                flux = own_scale[:, None, :] * fluxes[alike[first[part]]].mT * scale[:, :, None]
                tests = (flux @ conjugates).reshape(len(own), -1, p).swapaxes(1, 2)
                np.matmul(tests, trial.reshape(len(own), 2 * n, -1), out=out[part])
        matrix.add(cells[:, 0], cells[:, 0], own_blocks, kind)
        matrix.add(cells[:, 0], cells[:, 1], other_blocks, kind)


def add_boundary(
    matrix: BlockMatrix,
    basis: Basis,
    traces: Traces,
    boundary: SampledBoundary,
    border: int | None,
    near: Array | None,
) -> LinearOperator | None:
    """The diagonal blocks of a part, and the blocks of its modal map. Returns the rest of a split map."""
    modes: dict[int, Array] = {}
    for alike in groups(traces.kind(boundary.sides)):
        sides, starts = boundary.sides[alike], boundary.starts[alike]
        cells, own = boundary.cells[starts], traces.on(sides)
        tests = np.einsum("et,etnp->epn", boundary.test[starts], own.conj())
        matrix.add(cells, cells, tests @ np.einsum("et,etnp->enp", boundary.residual[starts], own))
        if boundary.dtn is not None and near is None:
            for cell, start, trace in zip(cells.tolist(), starts, own, strict=True):
                harmonics = adjoint(boundary.dtn.harmonics[start : start + trace.shape[1]])
                penalised = harmonics * boundary.weight[start : start + trace.shape[1]]
                modes[cell] = modes.get(cell, 0) + np.array([harmonics @ trace[0], penalised @ trace[1]])
    if isinstance(boundary.dtn, DtNMap) and near is not None:
        cells = boundary.cells[boundary.starts]
        arcs = [traces.on(side)[0] for side in boundary.sides[:, None]]
        return add_near_part(matrix, boundary.dtn, boundary.test[0, 1], cells, arcs, near)
    if boundary.dtn is not None:
        cells = np.array(list(modes))
        pieces = [
            CellModes(cells[alike], *np.stack([modes[cell] for cell in cells[alike]], axis=1))
            for alike in groups(basis.ranks[cells])
        ]
        add_nonlocal(matrix, boundary.dtn, boundary.weight, pieces, border)
    return None


def tested(matrix: BlockMatrix, traces: Traces, skeleton: Skeleton, factors: Array) -> Array:
    """Σ factors · conj(traces of Φ_i) over a skeleton, for each unknown i: (unknowns, r)."""
    result = np.zeros((len(matrix), factors.shape[2]), complex)
    for alike in groups(traces.kind(skeleton.sides)):
        own, starts = traces.on(skeleton.sides[alike]), skeleton.starts[alike]
        given = factors[starts[:, None] + np.arange(own.shape[2])].swapaxes(1, 2)
        sums = (adjoint(own) @ given).sum(axis=1)
        for start, rows in zip(matrix.offsets[skeleton.cells[starts]].tolist(), sums, strict=True):
            result[start : start + len(rows)] += rows
    return result
