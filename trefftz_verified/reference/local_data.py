"""What the selector fits: modal data on a disk, or Cauchy data on the element's own boundary.

Either is a vector whose Euclidean norm is the trace norm, with the matching columns for any family.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from . import dense
from .basis import Space
from .dense import Array, column, inner, to_list
from .fields import Field
from .mesh import Cell
from .precision import DPS, Number, i_power, integers, position, positive, precise, target_digits, vector
from .quadrature import Rule
from .sampling import Trace, boundary_rule, field_trace, space_trace
from .trace import exponentials, gram_array, scale, weight


@dataclass(frozen=True)
class Tail:
    """What is left to the plane waves once the FB block has cancelled all that it can.

    `columns(Z)` is [A(Z), ∂A/∂z]: the waves, and beside them their derivatives.
    """

    target: Array
    columns: Callable[[Sequence[Number]], Array]


@dataclass(frozen=True)
class Sampled:
    """Data at the working precision: their trace norm, the tail for given FB modes, and the Gram matrix.

    `size` is κ times the radius that they reach. `sequence(N)` is γ_m for |m| ≤ N, estimated if need be.
    """

    norm: Number
    tail: Callable[[Sequence[int]], Tail]
    gram: Callable[[Space], Array]
    size: Number
    sequence: Callable[[int], list[Number]]


@dataclass(frozen=True)
class ModalData:
    """The coordinates b_m = τ_m a_m of a field on a disk of radius h. Sums over m run over `modes`."""

    k: Number
    h: Number
    modes: Sequence[int]
    values: Sequence[Number]

    @precise
    def sequence(self, *, dps: int = DPS) -> dict[int, Number]:
        """γ_m = i^-m b_m / τ_m."""
        kh, modes, values = scale(self.k, self.h), integers(self.modes), vector(self.values, "a modal value")
        if not modes or not len(set(modes)) == len(modes) == len(values):
            raise ValueError("modal data need distinct modes, at least one, and one value for each")
        return {m: i_power(-m) * b / weight(kh, m) for m, b in zip(modes, values, strict=True)}

    def sampled(self, widest: Space) -> Sampled:
        kh, gamma = scale(self.k, self.h), self.sequence(dps=target_digits())

        def tail(resolved: Sequence[int]) -> Tail:
            modes = [m for m in gamma if m not in resolved]
            tau = column(weight(kh, m) for m in modes)

            def columns(angles: Sequence[Number]) -> Array:
                waves = tau * exponentials(modes, angles)
                return np.hstack([waves, column(-1j * m for m in modes) * waves])

            return Tail(tau * column(gamma[m] for m in modes), columns)

        cell = Cell((), (0, 0), self.k)
        return Sampled(
            dense.norm(tail(()).target),
            tail,
            lambda space: gram_array(cell, space, self.h, None),
            kh,
            lambda order: [gamma.get(m, 0) for m in range(-order, order + 1)],
        )


@dataclass(frozen=True)
class CauchySamples:
    """u and ∂ₙu at the nodes of a rule on ∂K, times √weight."""

    cell: Cell
    rule: Rule
    trace: Trace

    def sampled(self, widest: Space) -> Sampled:
        k = positive(self.cell.k, "k")
        target = self.trace.scaled(k)

        def rows(space: Space) -> Array:
            return space_trace(self.cell, space, self.rule).scaled(k)

        def tail(resolved: Sequence[int]) -> Tail:
            block, _ = dense.orthonormal_columns(rows(Space(modes=resolved)))
            return Tail(
                dense.project_out(block, target),
                lambda angles: dense.project_out(block, rows(Space(angles, derivatives=angles))),
            )

        def gram(space: Space) -> Array:
            columns = rows(space)
            return inner(columns, columns)

        def sequence(order: int) -> list[Number]:
            modes = range(-order, order + 1)
            amplitudes = to_list(dense.least_squares(rows(Space(modes=modes)), target)[0])
            return [i_power(-m) * a for m, a in zip(modes, amplitudes, strict=True)]

        reach = max(abs(x - position(self.cell.centre)) for x in self.rule.points)
        return Sampled(dense.norm(target), tail, gram, k * reach, sequence)


@dataclass(frozen=True)
class BoundaryData:
    """The Cauchy data of a field on ∂K, for cells with no admissible disk. `order` fixes the Gauss rule."""

    cell: Cell
    field: Field
    order: int | None = None

    def sampled(self, widest: Space) -> Sampled:
        rule = boundary_rule(self.cell, widest, self.order, self.field)
        return CauchySamples(self.cell, rule, field_trace(self.field, rule)).sampled(widest)


LocalData = ModalData | BoundaryData | CauchySamples
