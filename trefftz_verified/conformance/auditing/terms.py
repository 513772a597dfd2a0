"""Every product of a trial and a test trace, edge by edge, before the form weights and sums them.

Each function is divided by its trace norm on its cell's boundary, (∫ k|u|² + |∂ₙu|²/k)^½. The entries of a
right matrix are then of order one at most, whatever the sizes of cells and functions, and so comparable.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._checks import Array
from ...mesh.quadrature import gauss
from ...waves.hankel import dtn_multipliers
from .problem import Data, Problem
from .skeleton import DTN

MAX_POINTS = 1000
MAX_TRACE_VALUES = 20_000_000
SPARE_MODES = 3
"""DtN modes kept beyond the stated ones, to recognise a sum that runs too far."""


class Circle(NamedTuple):
    """Coefficients of e^{imθ}/√(2πR) on the DtN circle; the first axis is value, normal derivative."""

    cells: Array
    modes: Array
    multipliers: Array
    test: Array  # (2, modes, cells, slots)
    trial: Array  # (2, modes, cells, slots) for the matrix; (2, modes, 1, 1) for the load


@dataclass(frozen=True, eq=False)
class Terms:
    """A block couples a test cell with a trial cell. A facing is one edge's share of one block.

    The four products are u v̄, ∂ₙu v̄, u ∂ₙv̄ and ∂ₙu ∂ₙv̄, with n out of the test cell. In a load, the data
    field is the only trial function, and each cell has one block.
    """

    problem: Problem
    is_load: bool
    norms: Array  # (cells, slots): the trace norm of each plain function
    pairs: Array  # (blocks, 2): test cell and trial cell, sorted
    edges: Array  # (facings,)
    blocks: Array  # (facings,)
    products: Array  # (facings, 4, test slots, trial slots)
    circle: Circle | None
    size: float = 1.0  # what the data field is divided by: its largest trace norm on an edge

    @cached_property
    def kinds(self) -> Array:
        """The kind of each facing's edge."""
        return self.problem.skeleton.kinds[self.edges]

    @cached_property
    def diagonal(self) -> Array:
        """A mask of the blocks that couple a cell with itself."""
        return self.pairs[:, 0] == self.pairs[:, 1]

    @cached_property
    def incidence(self) -> csr_array:
        """(blocks, facings), with a one where the facing belongs to the block."""
        count = len(self.edges)
        return csr_array((np.ones(count), (self.blocks, np.arange(count))), (len(self.pairs), count))

    @cached_property
    def on_circle(self) -> Array:
        """A mask of the blocks that the DtN map reaches."""
        return np.asarray(np.isin(self.pairs, self.circle.cells if self.circle else []).all(axis=1))

    @cached_property
    def present(self) -> Array:
        """(blocks, test slots, trial slots): the entries that exist."""
        test, trial = self.problem.basis.present[self.pairs.T]
        return test[:, :, None] & (True if self.is_load else trial[:, None, :])

    def block_of(self, test: Array, trial: Array) -> Array:
        """The blocks of these pairs of cells, or -1."""
        count = len(self.norms)
        keys, wanted = self.pairs[:, 0] * count + self.pairs[:, 1], test * count + trial
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[places] == wanted, places, -1)


def gauss_points(problem: Problem) -> int:
    """Enough for roundoff: a product that turns through 2φ needs about φ/2 points, and 16 to converge."""
    skeleton, basis, data = problem.skeleton, problem.basis, problem.data
    angles = np.r_[basis.angles[np.isfinite(basis.angles)], data.angles if data else []]
    k = np.maximum(problem.sides_k.max(axis=1), data.k if data else 0) * np.cosh(angles.imag).max(initial=1)
    order, sweeps = np.abs(np.nan_to_num(basis.modes)).max(initial=0), np.abs(skeleton.sweeps)
    harmonics = (problem.dtn_modes + SPARE_MODES) * (skeleton.kinds == DTN)
    counts = (
        0.7 * (k * skeleton.lengths + harmonics * sweeps / 2) * (1 + sweeps / 4) + order + 6 * sweeps + 16
    )
    counts = np.maximum(counts, basis.present.shape[1] / 4)  # more samples on a cell than functions
    if data and len(data.sources):
        z = skeleton.along(np.flatnonzero(data.on), np.linspace(0, 1, 201))[0]
        distances = np.min([np.abs(z - source).min(axis=1) for source in data.sources], axis=0)
        if (distances < skeleton.lengths[data.on] / 50).any():
            raise ValueError("a point source lies on the boundary, or within a fiftieth of an edge's length")
        counts[data.on] += 10 * skeleton.lengths[data.on] / distances
    if not (count := counts.max()) <= MAX_POINTS:
        raise ValueError(
            f"an edge needs {count:.3g} Gauss points, above the limit of {MAX_POINTS}: k times its length, "
            "or the highest mode, is too large"
        )
    if count * len(counts) * basis.present.shape[1] > MAX_TRACE_VALUES:
        raise ValueError(f"edges x Gauss points x functions is above the limit of {MAX_TRACE_VALUES}")
    return int(count)


def _products(test: Array, trial: Array) -> Array:
    """From traces (facings, 2, points, slots) that carry the roots of the weights."""
    products = test.conj().swapaxes(2, 3)[:, :, None] @ trial[:, None]
    return products.reshape(len(test), 4, test.shape[-1], trial.shape[-1])


class Traces:
    """The normalised traces of all functions on all edges, from which `matrix` and `load` are formed."""

    def __init__(self, problem: Problem, rule: tuple[Array, Array] | None = None) -> None:
        skeleton, basis = problem.skeleton, problem.basis
        self.problem = problem
        self.z, self.normals, weights = skeleton.rule(
            np.arange(len(skeleton.ends)), *(rule or gauss(gauss_points(problem)))
        )
        self.roots = np.sqrt(weights)[:, None, :, None]
        # A side is an edge as one of its cells sees it. The first sides are the edges themselves.
        self.inner = np.flatnonzero(skeleton.cells[:, 1] >= 0)
        self.edges = np.r_[np.arange(len(skeleton.ends)), self.inner]
        self.cells = np.r_[skeleton.cells[:, 0], skeleton.cells[self.inner, 1]]
        outward = np.r_[self.normals, -self.normals[self.inner]]
        with np.errstate(all="ignore"):
            self.values = basis.traces(self.cells, self.z[self.edges], outward) * self.roots[self.edges]
            k, squares = basis.k[self.cells, None], (np.abs(self.values) ** 2).sum(axis=2)
            norms = np.zeros(basis.present.shape)
            np.add.at(norms, self.cells, k * squares[:, 0] + squares[:, 1] / k)
            norms = np.where(basis.present, np.sqrt(norms), 1)
            self.values /= norms[self.cells, None, None]
            self.norms = norms * basis.units
        if not ((self.norms > 1e-140) & (self.norms < 1e140)).all():
            raise ValueError("a function is too large or too small on its cell for its square to be computed")

    def orthonormal(self) -> tuple["Traces", Array]:
        """The traces of an orthonormal basis of each space, and its coefficients (cells, slots, slots).

        What is dependent to rounding is dropped, and leaves a zero function.
        """
        count, width = self.norms.shape
        k = np.sqrt(self.problem.basis.k[self.cells])
        weighted = self.values * np.c_[k, 1 / k][..., None, None]
        order = np.argsort(self.cells, kind="stable")
        places = np.arange(len(order)) - np.searchsorted(self.cells[order], self.cells[order])
        stacked = np.zeros((count, 4, *weighted.shape[1:]), complex)
        stacked[self.cells[order], places] = weighted[order]
        _, values, rows = np.linalg.svd(np.linalg.qr(stacked.reshape(count, -1, width), mode="r"))
        mixing = rows.conj().swapaxes(1, 2) / np.where(values > 1e-13, values, np.inf)[:, None]
        mixed = copy(self)
        mixed.values = self.values @ mixing[self.cells, None]
        return mixed, mixing

    def _circle(self, data: Array | None = None) -> Circle | None:
        skeleton = self.problem.skeleton
        arcs = np.flatnonzero(skeleton.kinds == DTN)
        if not len(arcs) or (found := skeleton.circle(arcs)) is None:
            return None
        (centre, radius, _), top = found, self.problem.dtn_modes + SPARE_MODES
        modes, (cells, places) = np.arange(-top, top + 1), np.unique(self.cells[arcs], return_inverse=True)
        test = np.zeros((2, len(modes), len(cells), self.values.shape[-1]), complex)
        field = np.zeros((2, len(modes), 1, 1), complex)
        for arc, place in zip(arcs, places, strict=True):
            harmonics = np.exp(-1j * np.outer(modes, np.angle(self.z[arc] - centre)))
            harmonics *= self.roots[arc].ravel() / np.sqrt(2 * np.pi * radius)
            test[:, :, place] += harmonics @ self.values[arc]
            field[:, :, 0] += 0 if data is None else harmonics @ data[arc]
        multipliers = dtn_multipliers(self.problem.basis.k[cells[0]], radius, modes)
        return Circle(cells, modes, multipliers, test, test if data is None else field)

    def matrix(self, conjugate_test: bool = True) -> Terms:
        """The terms of the matrix."""
        own, second = np.arange(len(self.edges)), len(self.z) + np.arange(len(self.inner))
        test, trial = np.r_[own, self.inner, second], np.r_[own, second, self.inner]
        width = self.values.shape[-1]
        products = np.empty((len(test), 4, width, width), complex)
        for start in range(0, len(test), 256):
            part = slice(start, start + 256)
            tests = self.values[test[part]]
            products[part] = _products(tests if conjugate_test else tests.conj(), self.values[trial[part]])
        products[len(own) :, 1::2] *= -1  # the neighbour's own normal is the opposite one
        circle, count = self._circle(), len(self.norms)
        if circle and not conjugate_test:
            circle = circle._replace(test=circle.test[:, ::-1].conj())
        keys = self.cells[test] * count + self.cells[trial]
        known = np.union1d(keys, np.add.outer(circle.cells * count, circle.cells) if circle else keys)
        pairs, blocks = np.stack(np.divmod(known, count), axis=1), np.searchsorted(known, keys)
        return Terms(self.problem, False, self.norms, pairs, self.edges[test], blocks, products, circle)

    def load(self, data: Data) -> Terms:
        """The terms of the load."""
        edges, cells = np.flatnonzero(data.on), np.arange(len(self.norms))
        field = np.zeros((len(self.z), 2, self.z.shape[1], 1), complex)
        with np.errstate(all="ignore"):
            field[edges] = data.traces(self.z[edges], self.normals[edges]) * self.roots[edges]
            size = float(np.sqrt((np.abs(field) ** 2).sum(axis=(2, 3)) @ [data.k, 1 / data.k]).max())
        if not 0 < size < np.inf:
            raise ValueError("the data field is zero on the boundary, or overflows there")
        field /= size
        products, pairs = _products(self.values[edges], field[edges]), np.c_[cells, cells]
        circle = self._circle(field) if (self.problem.skeleton.kinds[edges] == DTN).any() else None
        return Terms(self.problem, True, self.norms, pairs, edges, self.cells[edges], products, circle, size)
