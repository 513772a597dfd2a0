"""The discrete eigenvalue of a closed cavity that lies nearest to κ² (Remark 2.2)."""

from collections.abc import Sequence

import mpmath
import numpy as np

from . import dense
from .assembly import assemble_arrays
from .basis import Space
from .media import density, samples
from .precision import DPS, Number, position, precise
from .problem import Problem
from .quadrature import cell_quadrature
from .skeleton import cell_dofs, spaces_of


@precise
def detuning(problem: Problem, spaces: Space | Sequence[Space], nodes: int = 12, *, dps: int = DPS) -> Number:
    """The eigenvalue λ of least modulus of A_h(v, w) = λ ∫ v w̄/ρ, in units of Weyl's mean spacing 4π/|Ω|.

    Near an eigenfrequency κ₀, Re λ ≈ κ₀² - κ², and -Im λ is the damping by the fluxes. The integrals take
    `nodes`² points on the triangle from each cell's centre to each of its edges.
    """
    spaces = spaces_of(problem, spaces)
    matrix = assemble_arrays(problem, spaces, None)[0]
    mass, area = dense.zeros(*matrix.shape), mpmath.mpf(0)
    for cell, space, dofs in zip(problem.cells, spaces, cell_dofs(spaces), strict=True):
        points, weights = zip(*cell_quadrature(cell, nodes, dps=dps), strict=True)
        values = samples(cell, space, list(map(position, points)))[0]
        weighted = values * dense.column(weight / density(cell) for weight in weights)
        own = np.arange(len(matrix))[dofs]
        mass[np.ix_(own, own)] = dense.inner(weighted, values)
        area += mpmath.fsum(weights)
    eigenvalues = mpmath.eig(dense.to_matrix(dense.solve_linear(mass, matrix)), right=False)
    return min(eigenvalues, key=abs) * area / (4 * mpmath.pi)
