"""The public faces of a discretisation and of a discrete field."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import condition_number
from ._checks import Array, as_complex, as_points, finite_array, finite_vector, integer, show_point, warn
from .adapt import AccuracyWarning, Estimate, estimate_error, reporter
from .adapt.region_cells import FieldOnCells
from .dg.conditioning import trace_condition_numbers
from .dg.conditions import Data, sample
from .dg.discretisation import Discretisation, check_method
from .dg.exterior import CircleTrace, CrossSections, Exterior, Terms
from .dg.faces import Faces
from .dg.field import DiscreteField
from .dg.graph import graph_riesz
from .dg.guided import Amplitudes, Efficiencies, GuidedField
from .dg.problem import Problem
from .dg.solving import solved
from .dg.space import checked_options
from .mesh.names import named
from .mesh.quadrature import MAX_EDGE_POINTS
from .mesh.topology import indices
from .output.summary import summary
from .output.window import View, checked_window
from .regions.field import RegionField, RegionTrace
from .regions.system import RegionSystem
from .storage import archive, regions
from .storage.fields import contents_of, field_from
from .trace.riesz import TraceRiesz
from .waves.family import LocalSpace, SharedSpace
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

    _fit: RegionSystem | None = None

    def __init__(
        self,
        problem: Problem,
        spaces: LocalSpace | Sequence[LocalSpace],
        conditioning: TraceRiesz | None,
        quadrature: int | None,
    ) -> None:
        options, first = (
            checked_options(conditioning, quadrature),
            spaces[0] if isinstance(spaces, list) and spaces else None,
        )
        owner = first.owner if isinstance(first, SharedSpace) else None
        if isinstance(owner, FieldOnCells) and problem is owner.problems[0] and spaces == owner.shared:
            self._show_fit(owner)
        else:
            self._show(Discretisation([problem], spaces, options))

    def _show_fit(self, field: FieldOnCells) -> None:
        self._fit, self._on_cells = RegionSystem(field.whole), field
        self.problem, self.spaces = field.problems[0], cast(list[Hybrid], field.shared)
        self.ranks, self.dofs = field.space.ranks, field.whole.space.dofs

    def _show(self, discretisation: Discretisation) -> None:
        self._discretisation = discretisation
        self.problem, self.spaces = discretisation.problem, cast(list[Hybrid], discretisation.spaces)
        self.ranks, self.dofs = discretisation.basis.ranks, discretisation.dofs

    @property
    def load(self) -> Array:
        """f_i = ℓ(Φ_i)."""
        return self._fit.load if self._fit else self._discretisation.loads[:, 0].copy()

    @property
    def matrix(self) -> Array:
        """K_h as a dense array, with K[i, j] = A(Φ_j, Φ_i). At most 6000 unknowns."""
        return self._fit.matrix if self._fit else self._discretisation.dense

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        if self._fit:
            return ConditionNumbers(*self._fit.condition_numbers())
        assembled, normalised = condition_number(self.matrix), graph_riesz(self.matrix).condition
        own = self._discretisation
        local = trace_condition_numbers(own.basis, own.maps, own.options.conditioning)
        return ConditionNumbers(*local, assembled, normalised)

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
        if self._fit:
            return solution_of(self._fit.field(c), self, unbounded=True)
        return solution_of(self._discretisation.field(c[:, None]), self)

    def solve(self, method: str = "sparse") -> "Solution":
        """The `Solution` of this system.

        Parameters
        ----------
        method
            As for `solve`.
        """
        if self._fit:
            check_method(method)
            return self.solution(self._fit.minimiser())
        return solution_of(solved(self._discretisation, method), self)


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
        self._show(field_of(given), unbounded=isinstance(field_of(given), RegionField))
        self.system, self.backward_error = system, backward_error

    def _show(self, field: DiscreteField, estimate: Estimate | None = None, unbounded: bool = False) -> None:
        """An `unbounded` field goes on past its DtN circle or its ports."""
        self._field, self._estimate, self._unbounded = field, estimate, unbounded
        self.dofs = field.space.dofs
        self.backward_error = None if field.backward_errors is None else float(field.backward_errors[0])
        self.history: tuple[float, ...] = ()
        self._tolerance = _LOOSEST_TOLERANCE

    def __getstate__(self) -> dict[str, Any]:
        recomputed = ["system", "_faces", "_exterior", "_guided"]
        if self._field.coefficients is not None:  # a loaded solution may lack the data to find it again
            recomputed.append("_circle_trace")
        return {name: value for name, value in vars(self).items() if name not in recomputed}

    @cached_property
    def _on_cells(self) -> DiscreteField:
        """The field on star-shaped cells. For a fit of whole regions, they are cut when first needed."""
        if not isinstance(self._field, RegionField):
            return self._field
        if system := vars(self).get("system"):
            return system._on_cells.with_field(self._field)  # noqa: SLF001
        return FieldOnCells.cut(self._field, self._tolerance)

    @cached_property
    def problem(self) -> Problem:
        """The problem as it was solved."""
        return self._on_cells.problems[0]

    @cached_property
    def spaces(self) -> list[Hybrid]:
        """The local space of each cell. After a fit of whole regions, the cells of a region share one."""
        field = self._on_cells
        return cast(list[Hybrid], field.shared if isinstance(field, FieldOnCells) else field.space.spaces)

    @cached_property
    def ranks(self) -> Array:
        """The functions that were retained on each cell, or its even share of its region's."""
        return self._on_cells.space.ranks

    @cached_property
    def system(self) -> System:
        """The linear system. A solution does not hold its matrix, so this assembles it when first read."""
        space, system = self._field.space, System.__new__(System)
        if isinstance(self._on_cells, FieldOnCells):
            system._show_fit(self._on_cells)  # noqa: SLF001
            return system
        system._show(Discretisation([self.problem], space.spaces, space.options._replace(least_size=None)))  # noqa: SLF001
        return system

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
        terms, z = self._incident(), np.asarray(as_complex(points))
        result = np.array(self(points, None if outside is None else np.nan, side=side))
        present = ~np.isnan(result)
        for factor, incident in terms:
            result[present] -= factor * incident(as_points(z[present]))
        result[~present] = outside or 0
        return result[()]

    def _incident(self) -> Terms:
        trace, column = self._circle_trace
        return trace.incidents[column]

    @cached_property
    def _faces(self) -> Faces:
        return Faces(self._field.problems[0])

    def _evaluate(
        self, points: ArrayLike, outside: complex | None, side: ArrayLike | None, gradient: bool
    ) -> Array:
        shaped = np.asarray(as_complex(points))
        z, directions = shaped.ravel(), None if side is None else _directions(side, shaped.shape)
        guided, phases = self._unbounded and self._field.space.setting.is_guided, np.ones(1)
        if guided:
            z, phases = self._guided.wrapped(z)
        result, cells = np.full((len(z), 1 + gradient), outside or 0, complex), self._field.locate(z)
        beyond = np.zeros(len(z), bool)
        if guided:
            for port in self._guided.ports:
                own = (cells < 0) & port.holds(z)
                result[own], beyond = port.total(z[own], gradient), beyond | own
        elif self._unbounded and (cells < 0).any():
            circle = self._exterior.circle
            beyond = (cells < 0) & (np.abs(z - circle.centre) > 0.99 * circle.radius)
            result[beyond] = self._exterior.total(z[beyond], gradient)
        z, cells = self._faces.resolved(z, cells, directions)
        inside, lost = (cells >= 0) & ~beyond, (cells < 0) & ~beyond
        if outside is None and lost.any():
            where = "inside a wall" if self._unbounded else "outside the mesh"
            raise ValueError(
                f"{lost.sum()} of {len(z)} points lie {where}, starting with {show_point(z[lost][0])}; "
                "pass outside=np.nan (or another value) to allow them"
            )
        if gradient:
            result[inside] = np.hstack(
                [self._field.slopes(cells[inside], z[inside], d) for d in (1 + 0j, 1j)]
            )
        else:
            result[inside] = self._field.values(cells[inside], z[inside])
        if guided:
            result[~lost] *= phases[~lost, None]
        return result.reshape(*shaped.shape, 1 + gradient)

    @cached_property
    def _guided(self) -> GuidedField:
        return GuidedField(self._field)

    def efficiencies(self) -> Efficiencies:
        """The shares of the incident power that a duct's modes or a grating's orders carry away.

        They are two dicts, `reflected` and `transmitted`, by the number of the mode or order. The pair also
        has the `absorbed` share, and the `transmission_loss` in decibels. With more than two ports, the keys
        of `transmitted` are (name of the port, number).
        """
        return self._guided.efficiencies()

    def amplitudes(self) -> Amplitudes:
        """The complex amplitudes of the same modes or orders, `reflected` and `transmitted`.

        Each multiplies a wave of amplitude 1 whose phase is zero at the origin, such as
        cos(mπy/height) exp(±iβx) in a duct, or a plane wave above or below a grating.
        """
        return self._guided.amplitudes()

    @cached_property
    def _circle_trace(self) -> tuple[CircleTrace, int]:
        """The trace on the DtN circle, which solutions of one solve share, and our column in it."""
        return _trace_of(self._field), 0

    @cached_property
    def _exterior(self) -> Exterior:
        return Exterior(*self._circle_trace)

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
        self._warn_if_weak("the far field", self._exterior.far_field_error(self._noise))
        return self._exterior.far_field(shaped.ravel()).reshape(shaped.shape)[()]

    def cross_sections(self) -> CrossSections:
        """The widths `scattering`, `absorption` and `extinction`, if the incident field is one plane wave."""
        widths, error = self._exterior.cross_sections(self._noise)
        self._warn_if_weak("a cross-section", error)
        return widths

    @property
    def _noise(self) -> float:
        """The relative error of the total field, as far as it is known without another solve."""
        if isinstance(self._field, RegionField) and self._field.noise[0]:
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

        It is the distance to far better solves of the same problem with an exact DtN map, which are made
        when it is first read. If they do not settle, it warns and errs on the high side.
        """
        if self._estimate is None:
            self._estimate = estimate_error(self._on_cells, reporter(None))
        return self._estimate.reported()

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
            return plot_far_field(self._exterior, ax, path)
        view = View(None, (0,), self._unbounded)
        if self._unbounded and self._field.space.setting.is_guided:
            view = View(*self._guided.view(), walls_only=True)
        elif self._unbounded:
            centre, radius, _ = self._exterior.circle
            view = view._replace(window=centre + radius * np.array([-1, 1]) * (1.6 + 1.3j))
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
        series = None
        with suppress(ValueError):  # there may be no far field
            trace, column = self._circle_trace
            series = trace.series[:, [column]]
        own = {
            "estimate": self._estimate,
            "tolerance": self._tolerance,
            "unbounded": self._unbounded,
            "history": self.history,
            "backward_error": self.backward_error,
            "scattered_modes": series,
        }
        field = self._field
        archive.write(
            path, (regions.contents_of(field) if isinstance(field, RegionField) else contents_of(field)) | own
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
                self._on_cells, self.spaces, path, subdivisions, self._incident() if scattered else []
            )


def load(path: str | PathLike[str]) -> Solution:
    """The solution that `Solution.save` wrote. No code in the file is ever run.

    It has every member but `coefficients`. A file that is damaged, or is something else, is a ValueError.

    Parameters
    ----------
    path
        The file's name.
    """
    with archive.reading(path) as saved:
        estimate = saved["estimate"] and Estimate(*saved["estimate"])
        field = regions.field_from(saved) if "cells" in saved else field_from(saved)
        solution = solution_of(field, None, estimate, saved["unbounded"])
        solution.history, solution.backward_error = saved["history"], saved["backward_error"]
        trace = _trace_of(field_of(solution))
        if saved["scattered_modes"] is not None:
            trace.series = saved["scattered_modes"]
        vars(solution).update(_tolerance=saved["tolerance"], _circle_trace=(trace, 0))
    return solution


def _directions(side: ArrayLike, shape: tuple[int, ...]) -> Array:
    directions = as_complex(side, "side")
    if np.shape(directions) not in ((), shape):
        raise ValueError(f"side must be one direction (x, y) or one for each point, got {np.shape(side)}")
    if not np.all(directions):
        raise ValueError("side must be a direction, and (0, 0) is none")
    return np.broadcast_to(directions, shape).ravel()


def solution_of(
    field: DiscreteField,
    system: System | None = None,
    estimate: Estimate | None = None,
    unbounded: bool = False,
) -> Solution:
    """The public face of one field. It keeps a `system` that the caller has assembled."""
    solution = Solution.__new__(Solution)
    solution._show(field, estimate, unbounded)  # noqa: SLF001
    if system is not None:
        solution.system = system
    return solution


def solutions_of(
    field: DiscreteField, errors: Array, tolerance: float, unbounded: bool = False
) -> list[Solution]:
    """The public face of each field, with its estimated error."""
    trace, solutions = _trace_of(field), []
    for column, error in enumerate(errors.tolist()):
        solutions.append(solution_of(field.take([column]), None, Estimate(error), unbounded))
        vars(solutions[-1]).update(
            _circle_trace=(trace, column), _tolerance=min(tolerance, _LOOSEST_TOLERANCE)
        )
    return solutions


def _trace_of(field: DiscreteField) -> CircleTrace:
    return RegionTrace(field) if isinstance(field, RegionField) else CircleTrace(field)


def on_cells_of(solution: Solution) -> DiscreteField:
    """The field of a solution, on the cells of its `problem`."""
    return solution._on_cells  # noqa: SLF001


def field_of(solution: Solution) -> DiscreteField:
    """The package's one way in to a solution."""
    return solution._field  # noqa: SLF001
