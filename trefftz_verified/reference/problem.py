"""A boundary-value problem and its flux parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .fields import Field
from .mesh import Cell, Edge, faces
from .precision import Number, Point

# A field to take the data from, a function g(point, outward normal) in mpmath, or None for g = 0.
Data = Field | Callable[[Point, Point], Number] | None
# A flux parameter: a number, or a function of the middle of an edge.
Parameter = Number | Callable[[Point], Number]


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
    """∂ₙu - ik·admittance·u = g."""

    data: Data = None
    admittance: Number = 1


@dataclass(frozen=True)
class DtN:
    """∂ₙu - DtN_N u = g on a whole circle, with the modes |m| ≤ N = `modes`."""

    modes: int
    data: Data = None


@dataclass(frozen=True)
class Port:
    """∂ₙu - Λu = g on a straight line, with the modes of a duct up to number `modes`. Each name is one port.

    `soft` says whether the wall is soft where the line starts, going anticlockwise round the domain, and
    where it ends. With None, the line spans the problem's one period.
    """

    modes: int
    data: Data = None
    soft: tuple[bool, bool] | None = (False, False)


@dataclass(frozen=True)
class Periodic:
    """u(x + shift) = phase·u(x), on two sides whose edges are translates."""

    shift: Point
    phase: Number = 1
    data = None


Condition = Dirichlet | Neumann | Impedance | DtN | Port | Periodic


@dataclass(frozen=True)
class Problem:
    """Δu + k²u = 0 on the cells, with one condition on the whole boundary or one for each edge name.

    `sources` lists point sources inside cells, and `screens` names edges that are walls on both faces.
    """

    cells: Sequence[Cell]
    boundary: Condition | Mapping[str, Condition]
    alpha: Parameter = Fraction(1, 2)
    beta: Parameter = Fraction(1, 2)
    delta: Parameter = Fraction(1, 2)
    sources: Sequence[Field] = ()
    screens: Sequence[str] = ()

    def faces(self) -> list[tuple[Edge, list[int]]]:
        return faces(self.cells, [self.screens] if isinstance(self.screens, str) else self.screens)

    def condition_on(self, edge: Edge) -> Condition:
        if not isinstance(self.boundary, Mapping):
            return self.boundary
        if edge.name not in self.boundary:
            raise ValueError(f"the boundary {edge.name!r} has no condition")
        return self.boundary[edge.name]
