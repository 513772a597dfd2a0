"""The discrete solution that the audited code should have found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array, diags_array
from scipy.sparse.linalg import splu

from ..._checks import Array
from .form import Flux, Form
from .problem import Data
from .terms import Terms, Traces


def solved(terms: Terms, blocks: Array, load: Array) -> Array:
    """(cells, slots): the solution for these blocks. A slot without a function gets zero."""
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


@dataclass(frozen=True, eq=False)
class Solve:
    """Coefficients (cells, slots) multiply the functions of `traces`, which have unit trace norm."""

    traces: Traces
    flux: Flux
    parameters: Array
    data: Data

    def forms(self, traces: Traces) -> tuple[Form, Form]:
        """The matrix and the load in this basis."""
        return Form(traces.matrix(), self.flux), Form(traces.load(self.data), self.flux)

    def _in(self, traces: Traces) -> Array:
        matrix, load = self.forms(traces)
        right = load.blocks(self.parameters) * load.terms.size
        return solved(matrix.terms, matrix.blocks(self.parameters), right)

    @cached_property
    def coefficients(self) -> Array:
        """Found in an orthonormal basis, and so accurate however dependent the functions are."""
        traces, mixing = self.traces.orthonormal()
        return (mixing @ self._in(traces)[..., None])[..., 0]

    @cached_property
    def plain(self) -> Array:
        """Found in the plain functions. Its distance from `coefficients` is what rounding costs a code."""
        return self._in(self.traces)

    def at(self, z: Array, cells: Array) -> Array:
        """(points, slots): the functions of each point's cell."""
        basis, values = self.traces.problem.basis, []
        for part in np.array_split(np.arange(len(z)), 1 + len(z) // 5000):
            values.append(basis.traces(cells[part], z[part, None], np.ones((len(part), 1), complex))[:, 0, 0])
        return np.concatenate(values) * (basis.units / self.traces.norms)[cells]
