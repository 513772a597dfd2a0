"""The discrete solution that the audited code should have found, and the distance between two fields."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array, diags_array
from scipy.sparse.linalg import splu

from ..._checks import Array
from ...trace.riesz import TraceRiesz, riesz_maps
from .form import Form
from .mesh import DTN
from .problem import DataField, require_size
from .terms import Terms, terms_of

_RICHER = 10
"""Where no exact field is known, a solve with this many more functions a cell stands for it."""
_POINTS_AT_ONCE = 5000


def solved(terms: Terms, blocks: Array, load: Array) -> Array:
    """(cells, functions): the solution for these blocks. An unused index gets zero."""
    count, width = terms.norms.shape
    starts = np.searchsorted(terms.pairs[:, 0], np.arange(count + 1))
    matrix = bsr_array((blocks, terms.pairs[:, 1], starts), (count * width,) * 2).tocsc()
    matrix = (matrix + diags_array(1.0 * (matrix.diagonal() == 0))).tocsc()
    try:
        factors = splu(
            matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
        )
    except RuntimeError:  # exactly singular
        return np.zeros((count, width), complex)
    x = factors.solve(load.ravel())
    return (x + factors.solve(load.ravel() - matrix @ x)).reshape(count, width)


def _orthonormalising(terms: Terms) -> Array:
    """(cells, functions, functions): an orthonormal basis of each space, with zeros for dependent ones."""
    (count, width), cells = terms.norms.shape, terms.cells[terms.own, 0]
    roots = np.sqrt(np.abs(terms.problem.waves[cells]))
    weighted, order = terms.trial[terms.own] * np.c_[roots, 1 / roots][..., None, None], np.argsort(cells)
    stacked = np.zeros((count, 4, *weighted.shape[1:]), complex)
    stacked[cells[order], np.arange(len(order)) - np.searchsorted(cells[order], cells[order])] = weighted[
        order
    ]
    return riesz_maps(stacked.reshape(count, -1, width), 0, TraceRiesz(equilibrate=False))


@dataclass(frozen=True, eq=False)
class DiscreteSolve:
    """A right form with its data. Coefficients (cells, functions) are those of the normalised functions."""

    form: Form
    data: DataField

    def arrays(self, mixing: Array | None = None) -> tuple[Array, Array]:
        """The blocks of the matrix and of the load."""
        terms = self.form.terms.changed(mixing=mixing)
        load = replace(self.form, terms=terms.changed(data=self.data))
        return replace(self.form, terms=terms).usual_blocks(), load.usual_blocks() * load.terms.data_size

    @cached_property
    def coefficients(self) -> Array:
        """Found in an orthonormal basis, and so accurate however dependent the functions are."""
        if self.form.terms.problem.adjoint:  # one basis would not serve both trial and test functions
            return self.plain
        mixing = _orthonormalising(self.form.terms)
        return (mixing @ solved(self.form.terms, *self.arrays(mixing))[..., None])[..., 0]

    @cached_property
    def plain(self) -> Array:
        """Found in the plain functions. Its distance from `coefficients` is what rounding costs a code."""
        return solved(self.form.terms, *self.arrays())

    def functions_at(self, z: Array, cells: Array) -> Array:
        """(points, functions): the functions of each point's cell."""
        terms, values = self.form.terms, []
        for part in np.array_split(np.arange(len(z)), 1 + len(z) // _POINTS_AT_ONCE):
            values.append(terms.problem.functions.traces(cells[part], z[part, None], z[part, None])[:, 0, 0])
        return np.concatenate(values) * (terms.problem.functions.units / terms.norms)[cells]

    def with_space(self, count: int, first: float | None) -> "DiscreteSolve":
        """The same with `count` functions a cell: equispaced waves from the angle `first`, or else modes."""
        problem, j = self.form.terms.problem, np.arange(count)
        cells = len(problem.mesh.corners)
        require_size(problem.mesh, count, count * cells, room=4)
        listed = j - (count - 1) // 2 if first is None else first + 2 * np.pi * j / count
        full, empty = np.tile(1.0 * listed, (cells, 1)), np.zeros((cells, 0))
        angles, modes = (empty, full) if first is None else (full, empty)
        functions = replace(problem.functions, angles=angles + 0j, modes=modes)
        return replace(self, form=replace(self.form, terms=terms_of(replace(problem, functions=functions))))

    def data_is_solution(self) -> bool:
        """Whether the data field solves the whole problem: each cell's equation, and every condition."""
        terms, data, mesh = self.form.terms, self.data, self.form.terms.problem.mesh
        if (terms.problem.functions.k != data.k).any() or (data.poles.size and mesh.holders(data.poles).size):
            return False
        silent = terms.changed(data=replace(data, on=~data.on)) if not data.on.all() else None
        if silent is None or DTN in silent.kinds:
            return silent is None
        # The edges without data must find none in it: no jump inside, and no residual on a wall.
        return bool(np.abs(replace(self.form, terms=silent).usual_blocks()).max() < 1e-10)


@dataclass(frozen=True, eq=False)
class FieldProbe:
    """Pairs of a point and a cell that holds it. On an edge, the nearer of the cells' values counts."""

    z: Array
    points: Array
    cells: Array
    solve: DiscreteSolve

    def values(self, solve: DiscreteSolve, coefficients: Array) -> Array:
        functions = (
            self._functions if solve is self.solve else solve.functions_at(self.z[self.points], self.cells)
        )
        return (functions * coefficients[self.cells]).sum(axis=1)

    @cached_property
    def _functions(self) -> Array:
        return self.solve.functions_at(self.z[self.points], self.cells)

    def distance(self, values: Array, right: Array) -> float:
        """The relative root mean square difference."""
        gaps, sizes = np.full(len(self.z), np.inf), np.zeros(len(self.z))
        np.minimum.at(gaps, self.points, np.abs(values - right))
        np.maximum.at(sizes, self.points, np.abs(right))
        return float(np.linalg.norm(gaps[np.unique(self.points)]) / np.linalg.norm(sizes))

    def discrete(self, solve: DiscreteSolve) -> tuple[Array, float]:
        """The discrete solution, and how far rounding moves it in a code that uses the plain functions."""
        right = self.values(solve, solve.coefficients)
        return right, self.distance(self.values(solve, solve.plain), right)

    def truth(self, most: int) -> Array:
        """The data field if that is the solution, and otherwise a solve with more than `most` functions."""
        if self.solve.data_is_solution():
            z = self.z[self.points, None]
            return self.solve.data.traces(self.cells, z, z)[:, 0, 0, 0]
        richer = self.solve.with_space(most + _RICHER, None)
        return self.values(richer, richer.plain)


def skeleton_probe(solve: DiscreteSolve) -> FieldProbe:
    """Three points on each side of each edge. A nearly dependent basis leaves coefficients undetermined."""
    terms = solve.form.terms
    t, forwards = np.array([0.13, 0.5, 0.81]), terms.problem.mesh.sides.direction[:, None] > 0
    z = terms.side_curves.at(np.where(forwards, t, 1 - t))[0].ravel()
    return FieldProbe(z, np.arange(len(z)), np.repeat(terms.cells[terms.own, 0], 3), solve)
