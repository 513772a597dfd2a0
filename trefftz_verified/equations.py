"""The linear system behind a `System`: that of PWDG, or the normal equations of a fit of whole regions."""

from collections.abc import Sequence
from typing import Protocol

from ._arrays import condition_number
from ._checks import Array
from .adapt.regions.on_cells import FieldOnCells
from .dg.conditioning import trace_condition_numbers
from .dg.discretisation import Discretisation, check_method
from .dg.field import DiscreteField
from .dg.graph import graph_riesz
from .dg.problem import Problem
from .dg.solving import solved
from .dg.space import Options
from .regions.system import RegionSystem
from .waves.family import LocalSpace, SharedSpace


class Equations(Protocol):
    """K c = f for one problem, with `ranks` unknowns on each cell. See `System`."""

    @property
    def problem(self) -> Problem: ...
    @property
    def spaces(self) -> Sequence[LocalSpace]: ...
    @property
    def ranks(self) -> Array: ...
    def matrix(self) -> Array: ...
    def load(self) -> Array: ...
    def condition_numbers(self) -> tuple[float, float, float, float]: ...
    def field(self, coefficients: Array) -> DiscreteField: ...
    def solved(self, method: str) -> DiscreteField: ...


class GalerkinEquations:
    """The PWDG system."""

    def __init__(self, discretisation: Discretisation) -> None:
        self.discretisation, self.problem = discretisation, discretisation.problem
        self.spaces, self.ranks = discretisation.spaces, discretisation.basis.ranks

    def matrix(self) -> Array:
        return self.discretisation.dense

    def load(self) -> Array:
        return self.discretisation.loads[:, 0].copy()

    def condition_numbers(self) -> tuple[float, float, float, float]:
        own = self.discretisation
        assembled, normalised = condition_number(own.dense), graph_riesz(own.dense).condition
        return *trace_condition_numbers(own.basis, own.maps, own.options.conditioning), assembled, normalised

    def field(self, coefficients: Array) -> DiscreteField:
        return self.discretisation.field(coefficients[:, None])

    def solved(self, method: str) -> DiscreteField:
        return solved(self.discretisation, method)


class NormalEquations:
    """The system of the fit that gave a field of whole regions. Its fields lie on the same cells."""

    def __init__(self, field: FieldOnCells) -> None:
        self._field, self._fit = field, RegionSystem(field.whole)
        self.problem, self.spaces, self.ranks = field.problems[0], field.spaces, field.space.ranks

    def matrix(self) -> Array:
        return self._fit.matrix

    def load(self) -> Array:
        return self._fit.load

    def condition_numbers(self) -> tuple[float, float, float, float]:
        return self._fit.condition_numbers()

    def field(self, coefficients: Array) -> DiscreteField:
        return self._field.with_field(self._fit.field(coefficients))

    def solved(self, method: str) -> DiscreteField:
        check_method(method)
        return self.field(self._fit.minimiser())


def assembled(problem: Problem, spaces: LocalSpace | Sequence[LocalSpace], options: Options) -> Equations:
    """The system of a problem in these spaces. Those of a fit of whole regions give that fit's again."""
    first = spaces[0] if isinstance(spaces, list) and spaces else None
    fit = first.owner if isinstance(first, SharedSpace) else None
    if isinstance(fit, FieldOnCells) and problem is fit.problems[0] and spaces == fit.spaces:
        return NormalEquations(fit)
    return GalerkinEquations(Discretisation([problem], spaces, options))
