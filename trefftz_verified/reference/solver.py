"""The discrete solution of Algorithm 1, its condition numbers and its error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import mpmath
import numpy as np
from flint import acb

from . import dense
from .assembly import assemble_arrays, transformed
from .basis import Space
from .dense import Array, column, inner, product, to_list, to_matrix
from .exterior import CrossSections, kirchhoff, parted, powers
from .fields import Field, SumField
from .media import density, is_plain, samples, with_sources
from .mesh import Cell
from .precision import DPS, Number, Point, integer, position, positive, precise, tolerance, vector
from .problem import Problem
from .quadrature import Rule
from .riesz import THRESHOLD, graph_riesz, riesz_map
from .sampling import boundary_rule, sample_field
from .skeleton import cell_dofs, spaces_of
from .trace import gram_array


def _squared_norm(cell: Cell, rule: Rule, jets: Sequence[Array]) -> Number:
    """∫_K |e|² for a Helmholtz solution e, from ∂K alone. In the plane Rellich's identity reads

    2κ² ∫_K |e|² = ∮ 2 Re(x·∇e ∂ₙē) + x·n (κ²|e|² - |∇e|²) ds,  with x measured from any fixed point.
    """
    k, centre, terms = positive(cell.k, "k"), position(cell.centre), []
    for point, n, e, ex, ey in zip(rule.points, rule.normals, *map(to_list, jets), strict=True):
        x = point - centre
        radial, flux = x.real * ex + x.imag * ey, n.real * ex + n.imag * ey
        lagrangian = abs(k * e) ** 2 - abs(ex) ** 2 - abs(ey) ** 2
        terms.append(2 * (radial * mpmath.conj(flux)).real + (x * mpmath.conj(n)).real * lagrangian)
    return mpmath.fdot(rule.weights, terms) / (2 * k**2)


@dataclass(frozen=True)
class Solution:
    """u_h: for each cell, the coefficients of its raw functions. `ranks` counts the dimensions kept."""

    problem: Problem
    spaces: Sequence[Space]
    coefficients: Sequence[Sequence[Number]]
    ranks: Sequence[int] = ()

    def _samples(self, cell: int, points: Sequence[Number]) -> list[Array]:
        c = column(vector(self.coefficients[cell], "a coefficient"))
        return [product(part, c) for part in samples(self.problem.cells[cell], self.spaces[cell], points)]

    def _jet(self, cell: int, point: Point) -> list[Number]:
        if not 0 <= integer(cell, "cell") < len(self.spaces):
            raise ValueError(f"there is no cell {cell} among {len(self.spaces)}")
        return to_list(np.hstack(self._samples(cell, [position(point)])))

    @precise
    def __call__(self, cell: int, point: Point, *, dps: int = DPS) -> Number:
        """The value of that cell's expansion at `point`."""
        return self._jet(cell, point)[0]

    @precise
    def gradient(self, cell: int, point: Point, *, dps: int = DPS) -> tuple[Number, Number]:
        _, dx, dy = self._jet(cell, point)
        return dx, dy

    @precise
    def exterior(self, *, order: int | None = None, dps: int = DPS) -> Field:
        """The total field on and beyond the DtN circle. It holds the digits of this call's `dps`."""
        return SumField(parted(self.problem, self.spaces, stacked(self), order), [1, 1])

    @precise
    def far_field(
        self, angles: Sequence[Number], *, order: int | None = None, dps: int = DPS
    ) -> list[Number]:
        """u_∞ at each angle, where the scattered field ~ u_∞ e^{ikr}/√r."""
        return kirchhoff(parted(self.problem, self.spaces, stacked(self), order)[1], angles)

    @precise
    def cross_sections(self, *, order: int | None = None, dps: int = DPS) -> CrossSections:
        """The widths `scattering`, `absorption` and `extinction`, for one incident plane wave."""
        return powers(*parted(self.problem, self.spaces, stacked(self), order))

    @precise
    def relative_error(self, exact: Field, *, order: int | None = None, dps: int = DPS) -> Number:
        """|u - u_h| / |u| in L². On each cell `exact` must solve the equation with that cell's κ."""
        error = size = mpmath.mpf(0)
        for index, (cell, space) in enumerate(zip(self.problem.cells, self.spaces, strict=True)):
            if not is_plain(cell, space):
                raise ValueError("Rellich's identity needs a real k, and no source or corner in the cell")
            if exact.wavenumber(position(cell.centre)) not in (None, positive(cell.k, "k")):
                raise ValueError(f"the exact field's wavenumber is not that of cell {index}")
            rule = boundary_rule(cell, space, order, exact)
            u, u_h = sample_field(exact, rule.points), self._samples(index, rule.points)
            error += _squared_norm(cell, rule, [a - b for a, b in zip(u, u_h, strict=True)])
            size += _squared_norm(cell, rule, u)
        if size <= 0:
            raise ValueError("the exact field vanishes, so there is no relative error")
        if error < -size * tolerance() ** 2:
            raise ValueError("the error is not resolved: raise `order`")
        return mpmath.sqrt(abs(error) / size)  # an error that is all rounding can have either sign


def stacked(solution: Solution) -> Array:
    """All coefficients in one column, cell after cell."""
    return column(vector((entry for cell in solution.coefficients for entry in cell), "a coefficient"))


def _conditioned(
    problem: Problem, spaces: Sequence[Space], radius: Number | None, threshold: Number, order: int | None
) -> tuple[list[Array], list[Array], Array]:
    """Each cell's raw Gram matrix and trace-Riesz map, and T = blockdiag(T_K)."""
    for cell, space in zip(problem.cells, spaces, strict=True):
        if not is_plain(cell, space) or density(cell) != 1 or cell.least_size:
            raise ValueError(
                "the trace metric is the paper's: a real k, no density, scale or corner functions"
            )
    grams = [
        gram_array(cell, space, radius, order) for cell, space in zip(problem.cells, spaces, strict=True)
    ]
    maps = [riesz_map(gram, len(space.angles), threshold) for gram, space in zip(grams, spaces, strict=True)]
    blocks = [
        [own if i == j else np.full((len(own), other.shape[1]), acb(0)) for j, other in enumerate(maps)]
        for i, own in enumerate(maps)
    ]
    return grams, maps, np.block(blocks)


def _solution(problem: Problem, spaces: Sequence[Space], solved: list[Array], ranks: list[int]) -> Solution:
    """The sources' fields join each space, with the coefficient 1."""
    extended = with_sources(problem, spaces)
    known = [[mpmath.mpc(1)] * (len(b) - len(a)) for a, b in zip(spaces, extended, strict=True)]
    return Solution(
        problem, extended, [to_list(c) + ones for c, ones in zip(solved, known, strict=True)], ranks
    )


@precise
def solve(
    problem: Problem,
    spaces: Space | Sequence[Space],
    threshold: Number | None = None,
    radius: Number | None = None,
    *,
    order: int | None = None,
    dps: int = DPS,
) -> Solution:
    """Find u_h with A_h(u_h, v) = ℓ_h(v) for all v.

    With a `threshold`, each space is first cut down by `trace_riesz`, on the disk of this `radius` or
    else on ∂K. Without one the whole span is used, and `dps` must exceed the digits of its condition
    number. The graph-Riesz step changes only the coordinates, so it is left to `graph_riesz`.
    """
    spaces = spaces_of(problem, spaces)
    matrix, load = assemble_arrays(problem, spaces, order)
    if threshold is None:
        if any(
            len(set(vector(s.angles, "an angle"))) + len(set(s.modes)) < len(replace(s, wedge=None))
            for s in spaces
        ):
            raise ValueError("a repeated function makes the system singular; a `threshold` removes it")
        c, ranks = dense.solve_linear(matrix, load), [len(space) for space in spaces]
    else:
        _, maps, transform = _conditioned(problem, spaces, radius, threshold, order)
        c = product(transform, dense.solve_linear(transformed(matrix, transform), inner(load, transform)))
        ranks = [block.shape[1] for block in maps]
    return _solution(problem, spaces, [c[dofs] for dofs in cell_dofs(spaces)], ranks)


@precise
def solve_tied(
    problem: Problem, space: Space, dofs: list[list[int]], *, order: int | None = None, dps: int = DPS
) -> Solution:
    """Solve in the subspace where function i of cell K has the coefficient number dofs[K][i].

    When a symmetry of the problem permutes the basis, tying each function to its image gives the
    solution of the whole system from a smaller one.
    """
    spaces = spaces_of(problem, space)
    c = dense.solve_linear(*assemble_arrays(problem, spaces, order, dofs))
    return _solution(problem, spaces, [c[own] for own in dofs], list(map(len, spaces)))


@dataclass(frozen=True)
class ConditionNumbers:
    """κ_tr,raw, κ_tr,final, κ₂(K_h) and κ_GR."""

    trace_raw: Number
    trace_final: Number
    matrix: Number
    graph_riesz: Number


@precise
def condition_numbers(
    problem: Problem,
    spaces: Space | Sequence[Space],
    threshold: Number = THRESHOLD,
    radius: Number | None = None,
    *,
    order: int | None = None,
    dps: int = DPS,
) -> ConditionNumbers:
    """The paper's four condition numbers, with the trace metric on the disk of this `radius` or on ∂K."""
    spaces = spaces_of(problem, spaces)
    grams, maps, transform = _conditioned(problem, spaces, radius, threshold, order)
    matrix = transformed(assemble_arrays(problem, spaces, order)[0], transform)
    return ConditionNumbers(
        max(map(dense.condition, grams)),
        max(dense.condition(transformed(*pair)) for pair in zip(grams, maps, strict=True)),
        dense.condition(matrix),
        graph_riesz(to_matrix(matrix), dps=dps).condition,
    )
