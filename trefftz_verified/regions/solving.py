"""One fit of all the groups at a level of accuracy, and the measurements that its error is estimated from."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._checks import Array
from .._memory import require_memory
from ..dg.problem import Problem
from .cells import PROBE_STRIDE, RegionCells
from .field import NodeResiduals, RegionField, RegionSpace
from .fit import Cell, LeastSquares, Nodes, Residual, slices
from .forcing import Forcing
from .functions import Multipoles, moved, order_for
from .groups import BodyGroup
from .outline import UnsuitedError
from .translation import MultipleScattering, Translation

_FITTED = (1.5, 0.5)
"""The nodes of the fit for each function, and where they start. Fewer let the misfit grow between them."""
_CHECKED = (1.1, 0.17)
"""The same for the nodes at which the misfit is measured. They share none with the fit, and reach further."""
_NOISES = 3
"""Random loads, whose response measures the amplification. Three miss it by a factor 3 once in 200 times."""
_PER_LEVEL, _PER_SIDE, _PER_WAVELENGTH = 40, 40, 5
"""Measured: a fit with more sources than these allow in each region is slower than cells."""
_MOST_ORDER = 150
"""Of a group's multipoles. Higher orders may overflow, and cost more than one fit of all the bodies."""
_STRONG_LEVEL = 0.8
"""A mode is strong until J_m(k radius) has fallen by this many e-folds, a few orders past k radius."""
_SPOT_CHECKS = 24
"""The series are compared with the functions' own sum at this many of the narrowest gaps."""


class Measured(NamedTuple):
    """A fit's `field`, and for each problem its `largest` and its root-mean-square `misfit` at fresh nodes.

    `size` is the root mean square of the total field near the sides, and `fitted` that of its fitted part.
    Random misfits of size 1 at all the `rows` change the field by `gain`.
    """

    field: RegionField
    largest: Array
    misfit: Array
    size: Array
    fitted: Array
    gain: float
    rows: int


def _rms(values: Array, weights: Array | None = None) -> Array:
    """Along the first axis, without overflow."""
    sizes = np.abs(values)
    peak = sizes.max(axis=0).clip(1e-300)
    return peak * np.sqrt(np.average((sizes / peak) ** 2, axis=0, weights=weights))


class _GroupFit:
    """The `coefficients` (functions, copies, problems and noises) of one group and its copies.

    `incoming` has the coefficients of the waves that come from the other groups, in the `regular` functions.
    """

    def __init__(
        self, group: BodyGroup, cells: RegionCells, forcing: Forcing, random: np.random.Generator
    ) -> None:
        self.group, self.cells, self._forcing = group, cells.cells, forcing
        self.nodes, setting = cells.nodes(*_FITTED), group.layout.setting
        self._residual = Residual(setting, self.cells, self.nodes)
        self._check = Residual(setting, self.cells, cells.nodes(*_CHECKED))
        self._fit, unit = LeastSquares(self._residual), self._residual.unit
        phases = random.uniform(0, 2 * np.pi, (len(unit), len(group.shifts), _NOISES))
        noise = unit[:, None, None] * np.exp(1j * phases)
        loads = np.concatenate([forcing.loads(self._residual, group.shifts), noise], axis=2)
        self.coefficients = self._fit(loads.reshape(len(unit), -1)).reshape(-1, *loads.shape[1:])
        self.outer, self.rows = group.layout.regions.index(forcing.outer), noise[..., 0].size
        self.regular: Multipoles | None = None
        self.incoming = np.zeros((0, *loads.shape[1:]), complex)

    def scattering(self, order: int) -> tuple[Multipoles, Array, Array]:
        """The outgoing functions, the scattering matrix, and the waves (copies, modes, r) sent out so far."""
        group, outer = self.group, self.cells[self.outer]
        k, own = outer.functions[0].k, self._residual.columns[self.outer]
        self.regular = Multipoles(k, group.centre, group.radius, order, regular=True)
        self._responses = self._fit(-self._residual.of_outside(self.regular, outer.region))
        # The outgoing waves are read off on the circle that the neighbours touch.
        outgoing, count = Multipoles(k, group.centre, group.clearance, order), 3 * order
        z = group.centre + group.clearance * np.exp(2j * np.pi * np.arange(count) / count)
        values = np.concatenate([functions.traces(z)[0] for functions in outer.functions])
        moments = np.fft.fft(values)[:, np.arange(-order, order + 1)].T / count / outgoing.traces(z[:1])[0]
        sent = np.tensordot(moments, self.coefficients[own], 1).swapaxes(0, 1)
        return outgoing, moments @ self._responses[own], sent

    def receive(self, incoming: Array) -> None:
        """Add the response to waves (copies, modes, r) from the other groups."""
        self.incoming = incoming.swapaxes(0, 1)
        self.coefficients += np.tensordot(self._responses, self.incoming, 1)

    def values(self, cell: int, z: Array) -> Array:
        """The fitted field (points, copies, r) in a cell, at the points z of the first copy."""
        own = self.coefficients[self._residual.columns[cell]]
        result = self.cells[cell].evaluate(own.reshape(len(own), -1), z).reshape(-1, *own.shape[1:])
        if self.regular and cell == self.outer:
            result += np.tensordot(self.regular.traces(z)[0].T, self.incoming, 1)
        return result

    def misfits(self) -> tuple[Array, Array, Array]:
        """The fresh nodes of all the copies, the residuals (rows, problems) there, and their units."""
        check, shifts, own = self._check, self.group.shifts, self.coefficients[..., :-_NOISES]
        residuals = check(own.reshape(len(own), -1)).reshape(-1, *own.shape[1:])
        residuals -= self._forcing.loads(check, shifts)
        if self.regular:
            regular = check.of_outside(self.regular, self._forcing.outer)
            residuals += np.tensordot(regular, self.incoming[..., :-_NOISES], 1)
        places = check.points[:, None] + shifts
        return places.ravel(), residuals.reshape(places.size, -1), np.repeat(check.unit, len(shifts))

    def probed(self) -> list[tuple[Array, Array, Array]]:
        """For the probes of each side and region: their weights, the fitted field, and the known one."""
        found, shifts = [], self.group.shifts
        for nodes in (rows.nodes for rows in self._check.rows):
            for cell, z in nodes.probes:
                places = (z[:, None] + shifts).ravel()
                known = self._forcing.traces(self.cells[cell].region, places, np.ones(len(places)))[0].T
                weights = np.repeat(nodes.lengths[::PROBE_STRIDE], len(shifts))
                found.append((weights, self.values(cell, z).reshape(len(places), -1), known))
        return found


def _coupled(fits: Sequence[_GroupFit], order: int, level: float) -> None:
    """Let each group scatter the waves of all the others."""
    outgoing, matrices, sent = zip(*(fit.scattering(order) for fit in fits), strict=True)
    counts, k = [len(fit.group.shifts) for fit in fits], outgoing[0].k
    centres = np.concatenate([fit.group.centre + fit.group.shifts for fit in fits])
    radii = np.repeat([fit.group.radius for fit in fits], counts)
    divisors = [
        np.repeat([each.divisors for each in functions if each], counts, axis=0)
        for functions in ([fit.regular for fit in fits], outgoing)
    ]
    translation, loads = Translation(k, centres, radii, divisors[0], divisors[1], level), np.concatenate(sent)
    strong = order_for(_STRONG_LEVEL, abs(k) * radii.max())
    system = MultipleScattering(translation, np.repeat(matrices, counts, axis=0), centres, strong)
    waves = system.incoming(loads[..., :-_NOISES], max(np.exp(-level), 10 * EPS))
    # The noises need only their size, but an iteration finds a resonance last, so they need some digits.
    incoming = np.concatenate([waves, system.incoming(loads[..., -_NOISES:], 1e-2)], axis=2)
    for fit, own in zip(fits, slices(counts), strict=True):
        fit.receive(incoming[own])


def _translation_order(
    groups: Sequence[BodyGroup], cells: Sequence[RegionCells], level: float, outer: int
) -> int:
    """The order of multipoles that carries every group's waves to its neighbours."""
    orders = []
    for group, own in zip(groups, cells, strict=True):
        first, *rest = own.cells[group.layout.regions.index(outer)].functions
        if not rest and isinstance(first, Multipoles):
            orders.append(first.order)
        elif group.clearance > 1.02 * group.radius:
            orders.append(order_for(level, abs(first.k) * group.radius, abs(first.k) * group.clearance))
        else:
            orders.append(_MOST_ORDER + 1)
    if max(orders) > _MOST_ORDER:
        raise UnsuitedError("the bodies are too close, or too large, for their multipoles")
    return max(orders)


def _translation_error(fits: Sequence[_GroupFit], field: RegionField, outer: int) -> Array:
    """How far the field's own sum is from what the series gave, where groups are nearest to each other."""
    centres = np.concatenate([fit.group.centre + fit.group.shifts for fit in fits])
    copies = [(fit, copy) for fit in fits for copy in range(len(fit.group.shifts))]
    radii = np.array([fit.group.radius for fit, _ in copies])
    ratios = (np.abs(centres[:, None] - centres) - radii) / radii[:, None]
    np.fill_diagonal(ratios, np.inf)
    places, expected = [], []
    for index in np.argsort(ratios.min(axis=1))[:_SPOT_CHECKS]:
        (fit, copy), neighbour = copies[index], centres[ratios[index].argmin()]
        own = np.concatenate([n.origin + n.z for n in fit.nodes if fit.outer in (n.left, n.right)])
        z = own[[np.abs(own + fit.group.shifts[copy] - neighbour).argmin()]]
        places.append(z[0] + fit.group.shifts[copy])
        expected.append(fit.values(fit.outer, z)[0, copy, :-_NOISES])
    return np.abs(field.fitted(outer, np.array(places)) - expected).max(axis=0)


def _joined(problems: Sequence[Problem], fits: Sequence[_GroupFit]) -> tuple[RegionSpace, Array]:
    """The cells and nodes of all the copies as one space, regions first, and their coefficients."""
    cells = [Cell(region, -1, []) for region in range(len(problems[0].mesh))]
    coefficients: list[list[Array]] = [[] for _ in cells]
    sides, corners = list[Nodes](), list[Nodes]()
    for fit in fits:
        columns = slices([cell.size for cell in fit.cells])
        for copy, (shift, regions) in enumerate(zip(fit.group.shifts, fit.group.regions, strict=True)):
            numbers, corner_numbers = [], dict[int, int]()
            for (region, corner, functions), own in zip(fit.cells, columns, strict=True):
                numbers.append(regions[region] if corner < 0 else len(cells))
                if corner >= 0:
                    cells.append(Cell(regions[region], corner_numbers.setdefault(corner, len(cells)), []))
                    coefficients.append([])
                cells[numbers[-1]].functions.extend(moved(each, shift) for each in functions)
                coefficients[numbers[-1]].append(fit.coefficients[own, copy, :-_NOISES])
            numbers.append(-1)
            for nodes in fit.nodes:
                (sides if nodes.probes else corners).append(
                    nodes._replace(
                        origin=nodes.origin + shift,
                        left=numbers[nodes.left],
                        right=numbers[nodes.right],
                        probes=(),
                    )
                )
    return RegionSpace(problems, cells, sides + corners), np.concatenate(list(chain(*coefficients)))


def _refuse_if_large(groups: Sequence[BodyGroup], cells: Sequence[RegionCells], columns: int) -> None:
    needed = 0.0
    for group, own in zip(groups, cells, strict=True):
        layout = group.layout
        shared = sum(cell.size for cell in own.cells if cell.corner < 0)
        allowed = _PER_LEVEL * own.level * min(len(layout.regions), 2)
        for side in layout.sides:
            wavelengths = layout.guided[side] * np.abs(np.diff(side.polyline[1])).sum() / (2 * np.pi)
            corners = len(side.edges) if side.has_knots else 1
            allowed += (_PER_SIDE * corners + _PER_WAVELENGTH * wavelengths) * (2 if side.right >= 0 else 1)
        if shared > allowed:
            raise UnsuitedError(f"it would take {shared} functions")
        needed += 16.0 * own.size * (6 * shared + 10 * columns * len(group.shifts))
    require_memory(needed, "a fit of whole regions")


def fitted(
    problems: Sequence[Problem], forcing: Forcing, groups: Sequence[BodyGroup], level: float
) -> Measured:
    """Fit the groups to `level` e-folds."""
    cells = [RegionCells(group.layout, level) for group in groups]
    _refuse_if_large(groups, cells, len(problems))
    order = _translation_order(groups, cells, level, forcing.outer) if np.isfinite(groups[0].clearance) else 0
    random = np.random.default_rng(0)
    fits = [_GroupFit(group, own, forcing, random) for group, own in zip(groups, cells, strict=True)]
    if order:
        _coupled(fits, order, level)
    places, residuals, units = map(np.concatenate, zip(*(fit.misfits() for fit in fits), strict=True))
    probes = [each for fit in fits for each in fit.probed()]
    weights, own, known = map(np.concatenate, zip(*probes, strict=True))
    size, misfits = _rms(own[:, :-_NOISES] + known, weights), np.abs(residuals) / units[:, None]
    field = RegionField(*_joined(problems, fits))
    field.misfits = NodeResiduals(places, np.abs(residuals), size * np.linalg.norm(units))
    largest = misfits.max(axis=0) + (_translation_error(fits, field, forcing.outer) if order else 0)
    gain, rows = float(_rms(own[:, -_NOISES:].ravel())), sum(fit.rows for fit in fits)
    return Measured(field, largest, _rms(misfits), size, _rms(own[:, :-_NOISES], weights), gain, rows)
