"""A boundary-value problem and its flux parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .fields import Field
from .mesh import Cell, Edge
from .precision import Number, Point

# A field to take the data from, a function g(point, outward normal) in mpmath, or None for g = 0.
Data = Field | Callable[[Point, Point], Number] | None


@dataclass(frozen=True)
class Dirichlet:
    """u = g."""

    data: Data = None


@dataclass(frozen=True)
class Neumann:
    """∂ₙu = g."""

    data: Data = None


@dataclass(frozen=True)
class Impedance:
    """∂ₙu - iκu = g."""

    data: Data = None


@dataclass(frozen=True)
class DtN:
    """∂ₙu - DtN_N u = g on a whole circle, with the modes |m| ≤ N = `modes`."""

    modes: int
    data: Data = None


Condition = Dirichlet | Neumann | Impedance | DtN


@dataclass(frozen=True)
class Problem:
    """Δu + κ²u = 0 on the cells, with one condition on the whole boundary or one for each edge name."""

    cells: Sequence[Cell]
    boundary: Condition | Mapping[str, Condition]
    alpha: Number = Fraction(1, 2)
    beta: Number = Fraction(1, 2)
    delta: Number = Fraction(1, 2)

    def condition_on(self, edge: Edge) -> Condition:
        if not isinstance(self.boundary, Mapping):
            return self.boundary
        if edge.name not in self.boundary:
            raise ValueError(f"the boundary {edge.name!r} has no condition")
        return self.boundary[edge.name]
