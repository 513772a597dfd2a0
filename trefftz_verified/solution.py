"""The public faces of a discretisation and of a discrete field."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, as_complex, as_points, finite_array, finite_vector, integer, warn
from .adapt import AccuracyWarning, Estimate, estimate_error, reporter
from .adapt.regions.on_cells import FieldOnCells
from .dg.conditions import Data, sample
from .dg.exterior import CrossSections
from .dg.field import DiscreteField
from .dg.guarantee import relative_error_bound
from .dg.guided import Amplitudes, Efficiencies
from .dg.problem import Problem
from .dg.space import checked_options
from .equations import assembled
from .evaluation import Evaluator, circle_trace
from .mesh.names import named
from .mesh.quadrature import MAX_EDGE_POINTS
from .mesh.topology import indices
from .output.summary import summary
from .output.window import checked_window
from .regions.field import RegionField
from .storage import archive, solutions
from .trace.riesz import TraceRiesz
from .waves.family import LocalSpace
from .waves.fields import Field
from .waves.spaces import Hybrid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WEAK = 10
"""A far field may err by this many times the tolerance, or the total field's error, without a warning."""
_LOOSEST_TOLERANCE = 0.01
"""It stands in for the tolerance of a solve that had none, so a quantity with no sure digit is warned of."""


class ConditionNumbers(NamedTuple):
    """κ_tr,raw, κ_tr,final, κ₂(K_h) and κ_GR, as in Section 6.2 of the paper."""

    trace_raw: float
    trace_final: float
    matrix: float
    graph_riesz: float


class System:
    """The linear system K c = f in the conditioned coordinates, ordered cell by cell. `assemble` makes it.

    `ranks` holds the number of functions retained on each cell, and `dofs` their sum. The system of a
    solution that was fitted on whole regions is the normal equations of that fit, ordered region by region.

    Parameters
    ----------
    problem, spaces, conditioning, quadrature
        As for `assemble`.
    """

    def __init__(
        self,
        problem: Problem,
        spaces: LocalSpace | Sequence[LocalSpace],
        conditioning: TraceRiesz | None,
        quadrature: int | None,
    ) -> None:
        self._equations = own = assembled(problem, spaces, checked_options(conditioning, quadrature))
        self.problem, self.spaces = own.problem, cast(list[Hybrid], own.spaces)
        self.ranks, self.dofs = own.ranks, int(own.ranks.sum())

    @property
    def load(self) -> Array:
        """The load vector, f_i = ℓ(Φ_i)."""
        return self._equations.load()

    @property
    def matrix(self) -> Array:
        """K_h as a dense array, with K[i, j] = A(Φ_j, Φ_i). At most 6000 unknowns."""
        return self._equations.matrix()

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        return ConditionNumbers(*self._equations.condition_numbers())

    def solution(self, coefficients: ArrayLike) -> "Solution":
        """The discrete field Σ c_j Φ_j for coefficients of your own.

        Parameters
        ----------
        coefficients
            The vector c, of length `dofs`.
        """
        c = finite_vector("coefficients", coefficients)
        if len(c) != self.dofs:
            raise ValueError(f"the system has {self.dofs} unknowns, but {len(c)} coefficients are given")
        return solution_of(self._equations.field(c), self)

    def solve(self, method: str = "sparse") -> "Solution":
        """The `Solution` of this system.

        Parameters
        ----------
        method
            As for `solve`.
        """
        return solution_of(self._equations.solved(method), self)


class Solution(Field):
    """A computed field, as `solve`, `scatter` and `load` return it.

    `problem` is the problem as it was solved, `spaces` the local space of each cell, `ranks` how many of its
    functions were retained, and `dofs` their sum. `backward_error` is that of the sparse linear solve, or
    None after another. After an `Adaptive` solve, `history` holds the relative residual of each cycle.

    Parameters
    ----------
    system
        An assembled `System`.
    padded
        A row of coefficients for each cell. `System.solution` takes them as one vector.
    backward_error
        That of the linear solve, if it is known.
    """

    def __init__(self, system: System, padded: Array, backward_error: float | None = None) -> None:
        rows = np.asarray(padded)[: len(system.ranks)]
        given = system.solution(rows[np.arange(rows.shape[1]) < system.ranks[:, None]])
        vars(self).update(vars(given), backward_error=backward_error)

    def _show(self, evaluator: Evaluator, estimate: Estimate | None, tolerance: float) -> None:
        self._evaluator, self._field = evaluator, evaluator.field
        self._estimate, self._tolerance = estimate, min(tolerance, _LOOSEST_TOLERANCE)
        self.dofs, errors = self._field.space.dofs, self._field.backward_errors
        self.backward_error: float | None = None if errors is None else float(errors[0])
        self.history: tuple[float, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "system"}

    @cached_property
    def _on_cells(self) -> DiscreteField:
        """The field on star-shaped cells. For a fit of whole regions, they are cut when first needed."""
        field = self._field
        return FieldOnCells.cut(field, self._tolerance) if isinstance(field, RegionField) else field

    @cached_property
    def problem(self) -> Problem:
        """The problem as it was solved."""
        return self._on_cells.problems[0]

    @cached_property
    def spaces(self) -> list[Hybrid]:
        """The local space of each cell. After a fit of whole regions, the cells of a region share one."""
        return cast(list[Hybrid], self._on_cells.spaces)

    @cached_property
    def ranks(self) -> Array:
        """The functions that were retained on each cell, or its even share of its region's."""
        return self._on_cells.space.ranks

    @cached_property
    def system(self) -> System:
        """The linear system. A solution does not hold its matrix, so this assembles it when first read."""
        return System(self.problem, self.spaces, *self._on_cells.space.options)

    def __repr__(self) -> str:
        kind = "whole regions" if isinstance(self._field, RegionField) else "cells"
        return f"<Solution: {len(self._field.geometry)} {kind}, {self.dofs} unknowns>"

    @property
    def coefficients(self) -> Array:
        """c in the coordinates of `system`."""
        if self._field.coefficients is None:
            raise ValueError("a saved solution keeps its field, and not its coordinates in a linear system")
        return self._field.coefficients[:, 0].copy()

    def __call__(
        self, points: ArrayLike, outside: complex | None = None, *, side: ArrayLike | None = None
    ) -> Array:
        """The values at some points.

        Parameters
        ----------
        points
            Coordinates, of shape (..., 2). After `scatter`, any point that is not inside a wall. A point
            beyond the boundary by up to 1e-5 of the mesh's width counts as one on it that was rounded.
        outside
            The value for points outside the mesh or inside a wall. Without it they are an error.
        side
            A direction (x, y), or one for each point. A point on a screen or an interface then takes the
            limit from the side to which it points. By default, an interface gives the medium that is listed
            first (after `scatter`, the outer one), and a screen gives its upper face, or its right face if
            its ends lie one above the other.
        """
        return self._evaluate(points, outside, side, gradient=False)[..., 0]

    def gradient(
        self, points: ArrayLike, outside: complex | None = None, *, side: ArrayLike | None = None
    ) -> Array:
        """The gradients at some points, of shape (..., 2).

        Parameters
        ----------
        points, outside, side
            As for the values.
        """
        return self._evaluate(points, outside, side, gradient=True)

    def scattered(
        self, points: ArrayLike, outside: complex | None = None, *, side: ArrayLike | None = None
    ) -> Array:
        """The values less those of the incident field, also inside a medium. It needs a DtN circle.

        The incident field is the DtN data, with any point sources in the outermost region.

        Parameters
        ----------
        points, outside, side
            As for the values.
        """
        terms, z = self._evaluator.incident, np.asarray(as_complex(points))
        result = np.array(self(points, None if outside is None else np.nan, side=side))
        present = ~np.isnan(result)
        for factor, incident in terms:
            result[present] -= factor * incident(as_points(z[present]))
        result[~present] = outside or 0
        return result[()]

    def _evaluate(
        self, points: ArrayLike, outside: complex | None, side: ArrayLike | None, gradient: bool
    ) -> Array:
        z = np.asarray(as_complex(points))
        directions = None if side is None else _directions(side, z.shape)
        return self._evaluator(z.ravel(), outside, directions, gradient).reshape(*z.shape, 1 + gradient)

    def efficiencies(self) -> Efficiencies:
        """The shares of the incident power that a duct's modes or a grating's orders carry away.

        They are two dicts, `reflected` and `transmitted`, by the number of the mode or order. The pair also
        has the `absorbed` share, and the `transmission_loss` in decibels. With more than two ports, the keys
        of `transmitted` are (name of the port, number).
        """
        return self._evaluator.guided.efficiencies()

    def amplitudes(self) -> Amplitudes:
        """The complex amplitudes of the same modes or orders, `reflected` and `transmitted`.

        Each multiplies a wave of amplitude 1 whose phase is zero at the origin, such as
        cos(mπy/height) exp(±iβx) in a duct, or a plane wave above or below a grating.
        """
        return self._evaluator.guided.amplitudes()

    def far_field(self, angles: ArrayLike) -> Array:
        """u_∞ at these angles, where the scattered field ~ u_∞ e^{ikr}/√r. It needs a DtN circle.

        The scattered field is u_h less the DtN data, and less any point sources in the outermost region.
        It warns if the scattered field is too weak beside the total field to have the accuracy asked for.

        Parameters
        ----------
        angles
            Radians from the x-axis, in an array of any shape.
        """
        shaped = finite_array("angles", angles, float)
        self._warn_if_weak("the far field", self._evaluator.exterior.far_field_error(self._noise))
        return self._evaluator.exterior.far_field(shaped.ravel()).reshape(shaped.shape)[()]

    def cross_sections(self) -> CrossSections:
        """The widths `scattering`, `absorption` and `extinction`, if the incident field is one plane wave."""
        widths, error = self._evaluator.exterior.cross_sections(self._noise)
        self._warn_if_weak("a cross-section", error)
        return widths

    @property
    def _noise(self) -> float:
        """The relative error of the total field, as far as it is known without another solve."""
        if self._field.noise[0]:
            return float(self._field.noise[0])
        return self.relative_residual if self._estimate is None else self._estimate.error

    def _warn_if_weak(self, what: str, error: float) -> None:
        """Warn of a relative error that is far above the total field's, and above what was asked for."""
        if error > _WEAK * max(self._noise, self._tolerance):
            warn(
                f"{what} is uncertain by {error:.1g} times itself, since the bodies scatter or absorb so "
                f"little of the wave; its error is {error / self._noise:.0e} times that of the total field, "
                "so solve that much more accurately, if rounding allows",
                AccuracyWarning,
            )

    @property
    def error_estimate(self) -> float:
        """The relative L² error over the mesh, found without an exact field.

        A solve to a tolerance has already made it: from a better solve, or at high frequency from the
        residual. Otherwise it is the distance to far better solves with an exact DtN map, which are made
        when it is first read. If they do not settle, it warns and errs on the high side.
        """
        if self._estimate is None:
            self._estimate = estimate_error(self._on_cells, reporter(None))
        return self._estimate.reported()

    def error_bound(self) -> float:
        """A bound of the relative L² error from the residual, by Theorem D of docs/proofs.md.

        The formula is proved, and is evaluated in floating point. It needs a convex mesh, one medium with a
        real k, and one positive admittance on the whole boundary; otherwise it raises `ValueError`. It is
        infinite if the error could be as large as the solution.
        """
        return relative_error_bound(self._field)

    def relative_error(
        self, exact: Data, cells: str | ArrayLike | None = None, quadrature: int | None = None
    ) -> float:
        """The relative L² error ‖u_h - u‖/‖u‖ against a known field.

        Parameters
        ----------
        exact
            u, as a `Field` or a plain function.
        cells
            A region's name or some cell numbers. By default, the whole mesh.
        quadrature
            The Gauss points in each direction, in place of the default.
        """
        mesh, field = self.problem.mesh, self._on_cells
        if isinstance(cells, str):
            cells = named("region", mesh.regions, cells)
        chosen = np.arange(len(mesh)) if cells is None else np.unique(indices("cells", cells, len(mesh)))
        counts = field.basis.sampling.cell_points[chosen]
        if quadrature is not None:
            counts[:] = integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
        error, norm, unit = 0.0, 0.0, field.unit[0]
        for owners, z, weights in field.quadrature(chosen, counts):
            reference = sample("the exact field", exact, z) / unit
            error += weights @ np.abs(field.values(owners, z)[:, 0] / unit - reference) ** 2
            norm += weights @ np.abs(reference) ** 2
        if not norm > 0:
            raise ValueError("the exact field is zero on these cells, so there is no relative error")
        return float(np.sqrt(abs(error) / norm))

    @property
    def element_residuals(self) -> Array:
        """Each cell's share of `residual`: their squares add up to its square."""
        return self._on_cells.element_residuals

    @property
    def residual(self) -> float:
        """The skeleton residual √𝒥: weighted jumps and boundary misfits. It needs no exact field."""
        return float(np.hypot.reduce(self._field.element_residuals))

    @property
    def relative_residual(self) -> float:
        """`residual` over the trace norm of u_h on all ∂K. It can be far below `error_estimate`."""
        return float(self._field.residuals.relative[0])

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        return self.system.condition_numbers()

    def summary(self, rows: int = 20) -> str:
        """A text with the error estimate, and a table of the cells' spaces and residuals.

        Parameters
        ----------
        rows
            How many cells to list, those of largest residual.
        """
        count = integer("rows", rows, 0)
        error, doubtful = self.error_estimate, bool(self._estimate and self._estimate.doubt)
        return summary(self._on_cells, self.spaces, count, error, doubtful)

    def plot(
        self,
        what: str = "real",
        *,
        ax: Any = None,
        path: str | PathLike[str] | None = None,
        window: ArrayLike | None = None,
        scattered: bool = False,
    ) -> "Figure":
        """Draw the field, or something about it.

        Parameters
        ----------
        what
            "real", "imag" or "abs" for the field, "spaces" or "residual" for the cells, or "far" for |u_∞|.
        ax
            Matplotlib axes to draw in, in place of a new figure.
        path
            A file to save the picture to.
        window
            The lower left and the upper right corner, ((x, y), (x, y)), of the part of the plane to show.
        scattered
            Whether to draw the `scattered` field in place of the total one.
        """
        from .output.plots import plot_far_field, plot_solution  # matplotlib is slow to import

        if what == "far":
            return plot_far_field(self._evaluator.exterior, ax, path)
        view = self._evaluator.view()
        if window is not None:
            view = view._replace(window=checked_window(window), chosen=True)
        field = self._on_cells if what in ("spaces", "residual") else self._field
        return plot_solution(field, self.scattered if scattered else self, what, ax, path, view, scattered)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the solution to a file that `load` reads. If that fails, an old file stays as it was.

        The file holds numbers and names alone. Functions and fields of your own are left out, so
        `error_estimate`, which needs them, is computed first.

        Parameters
        ----------
        path
            The file's name, by custom one that ends in ".npz".
        """
        if self._estimate is None and not archive.is_storable(self._field.problems[0]):
            self._estimate = estimate_error(self._on_cells, reporter(None))
        accuracy, own = (self._estimate, self._tolerance), self._evaluator
        solve = self.history, self.backward_error
        solutions.write(
            path, solutions.Record(self._field, *accuracy, own.unbounded, *solve, own.scattered_modes)
        )

    def to_vtk(
        self,
        path: str | PathLike[str],
        subdivisions: int | None = None,
        *,
        window: ArrayLike | None = None,
        scattered: bool = False,
    ) -> None:
        """Write the field for ParaView and other VTK readers.

        Parameters
        ----------
        path
            The file's name, which ends in ".vtu" or ".vtk".
        subdivisions
            The steps across each cell, or across the window. By default they resolve the wavelength.
        window
            The lower left and the upper right corner, ((x, y), (x, y)), of a grid to write in place of the
            cells. Its triangles that touch the inside of a wall, or leave the mesh, are left out.
        scattered
            Whether to write the `scattered` field in place of the total one.
        """
        from .output import vtk

        if window is not None:
            values = self.scattered if scattered else self
            vtk.write_window(self._field, values, path, subdivisions, checked_window(window))
        else:
            vtk.write_cells(
                self._on_cells, self.spaces, path, subdivisions, self._evaluator.incident if scattered else []
            )


def load(path: str | PathLike[str]) -> Solution:
    """The solution that `Solution.save` wrote. No code in the file is ever run.

    It has every member but `coefficients`. A file that is damaged, or is something else, is a ValueError.

    Parameters
    ----------
    path
        The file's name.
    """
    saved = solutions.read(path)
    trace = circle_trace(saved.field)
    if saved.scattered_modes is not None:  # they cannot be found again without the caller's incident field
        trace.series = saved.scattered_modes
    solution = _face(Evaluator(saved.field, saved.unbounded, trace), saved.estimate, saved.tolerance)
    solution.history, solution.backward_error = saved.history, saved.backward_error
    return solution


def _directions(side: ArrayLike, shape: tuple[int, ...]) -> Array:
    directions = as_complex(side, "side")
    if np.shape(directions) not in ((), shape):
        raise ValueError(f"side must be one direction (x, y) or one for each point, got {np.shape(side)}")
    if not np.all(directions):
        raise ValueError("side must be a direction, and (0, 0) is none")
    return np.broadcast_to(directions, shape).ravel()


def _face(evaluator: Evaluator, estimate: Estimate | None = None, tolerance: float = np.inf) -> Solution:
    solution = Solution.__new__(Solution)
    solution._show(evaluator, estimate, tolerance)  # noqa: SLF001
    return solution


def solution_of(field: DiscreteField, system: System | None = None) -> Solution:
    """The public face of one field. It keeps a `system` that the caller has assembled."""
    whole = field.whole if isinstance(field, FieldOnCells) else field
    solution = _face(Evaluator(whole, unbounded=whole is not field))
    vars(solution).update({"system": system} if system else {}, _on_cells=field)
    return solution


def solutions_of(
    field: DiscreteField, errors: Array, tolerance: float, unbounded: bool = False
) -> list[Solution]:
    """The public face of each field of a solve to a tolerance, with its estimated error."""
    trace = circle_trace(field)
    return [
        _face(Evaluator(field.take([column]), unbounded, trace, column), Estimate(error), tolerance)
        for column, error in enumerate(errors.tolist())
    ]


def on_cells_of(solution: Solution) -> DiscreteField:
    """The field of a solution, on the cells of its `problem`."""
    return solution._on_cells  # noqa: SLF001


def field_of(solution: Solution) -> DiscreteField:
    """The package's one way in to a solution."""
    return solution._field  # noqa: SLF001
