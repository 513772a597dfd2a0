"""Every product of a trial and a test trace, side by side, before a form weights and sums them.

Each function is divided by its trace norm on its cell's boundary, (∫ κ|u|² + |∂ₙu/ρ|²/κ)^½ with κ = |k/ρ|.
The entries of a right matrix are then of order one at most, whatever the sizes of cells and functions.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._checks import Array
from ...mesh.edges import Edges
from .mesh import DTN, EVERY, INTERIOR, KINDS, PERIODIC, AuditMesh
from .ports import SPARE_MODES, PortModes, port_modes
from .problem import AuditProblem, CellFunctions, DataField
from .quadrature import GAUSS, Quadrature, Rules, cell_points, node_table, nodes

MAX_POINTS = 1000
MAX_TRACE_VALUES = 20_000_000
_KEPT_VALUES = 1_000_000
"""Functions times Gauss points, over all the variants that are kept; each takes some hundred bytes."""
_SKETCH = 6
"""Searches see this many random combinations of a cell's functions: 36 numbers a block, for 16 products."""


class SidePoints(NamedTuple):
    """A rule on some sides, as arrays (sides, points). The normals point out of each side's cell."""

    z: Array
    normals: Array
    weights: Array


def side_points(curves: Edges, t: Array, weights: Array) -> SidePoints:
    """The rule with these nodes and weights on [0, 1], each (sides, points)."""
    z, velocities = curves.at(t)
    return SidePoints(z, -1j * velocities / np.abs(velocities), weights * np.abs(velocities))


TraceEdit = Callable[[Array, Array, Array], tuple[Array, Array]]
"""From a function's values, its normal derivatives and k, to what a code takes for the first two."""


DIRECTIONS: dict[str, Callable[[AuditMesh], Array]] = {
    "anticlockwise in the first cell": lambda mesh: (
        (mesh.cells[:, 0] < mesh.cells[:, 1]) | (mesh.cells[:, 1] < 0)
    ),
    "from the lower point": lambda mesh: np.less(*mesh.ends.T),
    "from the lower point, but walls anticlockwise": lambda mesh: (
        np.less(*mesh.ends.T) | (mesh.cells[:, 1] < 0)
    ),
}
"""Which edges run as ours do, in a code that goes edge by edge. One that goes by cells runs anticlockwise."""


@dataclass(frozen=True, eq=False)
class TraceRule:
    """How a code takes its traces. The defaults are right, and a fault replaces some of them."""

    points: Callable[[Edges, Array, Array], SidePoints] = side_points
    functions: Callable[[CellFunctions], CellFunctions] = lambda functions: functions
    data: Callable[[DataField], DataField] = lambda data: data
    trial: TraceEdit | None = None
    test: TraceEdit | None = None
    neighbour: Callable[[CellFunctions, CellFunctions], CellFunctions] | None = None  # from its own and ours
    conjugate_test: bool = True
    only_on: tuple[int, ...] = EVERY  # the kinds of edge that have these `points`
    refinement: int = 1  # an exact integral over the wrong stretch needs this many times the points
    direction: str = ""  # a key of DIRECTIONS


RIGHT_SAMPLING = TraceRule()
_NUMBERING = (
    "sides",
    "own",
    "edges",
    "kinds",
    "cells",
    "pairs",
    "blocks",
    "port_blocks",
    "_sums",
    "side_curves",
    "data_size",
)
"""What all variants of one array's terms share."""


def gauss_points(problem: AuditProblem) -> int:
    """Enough for roundoff: a product that turns through 2φ needs about φ/2 points, and 16 to converge."""
    mesh, functions, data = problem.mesh, problem.functions, problem.data
    angles = np.r_[functions.angles[np.isfinite(functions.angles)], data.angles.ravel() if data else []]
    k = np.maximum(np.abs(functions.k), np.abs(data.k) if data else 0)[mesh.cells]
    k = np.where(mesh.cells < 0, 0, k).max(axis=1) * np.cosh(angles.imag).max(initial=1)
    order = np.abs(np.r_[np.nan_to_num(functions.modes).ravel(), data.orders if data else []]).max(initial=0)
    sweeps, turns = np.abs(mesh.sweeps), np.zeros(len(k))
    for edges in mesh.ports:
        turns[edges] = (problem.dtn_modes + SPARE_MODES) * mesh.lengths[edges] / mesh.lengths[edges].sum()
    counts = 0.7 * (k * mesh.lengths + np.pi * turns) * (1 + sweeps / 4) + order + 6 * sweeps + 16
    counts = np.maximum(counts, functions.present.shape[1] / 4)  # more samples on a cell than functions
    if data and (poles := data.poles).size:
        z = mesh.curves[data.on].at(np.linspace(0, 1, 201))[0]
        distances = np.min([np.abs(z - pole).min(axis=1) for pole in poles], axis=0)
        if (distances < mesh.lengths[data.on] / 50).any():
            raise ValueError("a point source lies on the boundary, or within a fiftieth of an edge's length")
        counts[data.on] += 10 * mesh.lengths[data.on] / distances
    if not (count := counts.max()) <= MAX_POINTS:
        raise ValueError(
            f"an edge needs {count:.3g} Gauss points, above the limit of {MAX_POINTS}: k times its length, "
            "or the highest mode, is too large"
        )
    if count * len(counts) * functions.present.shape[1] > MAX_TRACE_VALUES:
        raise ValueError(f"edges x Gauss points x functions is above the limit of {MAX_TRACE_VALUES}")
    return int(count)


@cache
def _sketching(count: int, width: int) -> Array:
    mixing = np.linalg.qr(np.random.default_rng(0).standard_normal((width, _SKETCH)))[0]
    return np.broadcast_to(mixing, (count, width, _SKETCH))


class PortTraces(NamedTuple):
    """The traces of each dtn edge's functions in the ports' modes; the first axis is u, ∂ₙu/ρ."""

    modes: PortModes
    grams: Array  # (dtn edges, modes, modes): the modes' products on each edge, by its rule
    shares: Array  # (dtn edges, modes): one over the number of edges of the mode's port, and zero off it
    test: Array  # (2, modes, dtn edges, functions)
    trial: Array  # the same; in a load, the data field is the only trial function


@dataclass(frozen=True, eq=False)
class Terms:
    """A block couples a test cell with a trial cell. A contribution is one side's share of one block.

    Each side contributes to its cell's own block and, inside, to the neighbour's. The four products are
    u v̄, ∂ₙu v̄, u ∂ₙv̄ and ∂ₙu ∂ₙv̄, with n out of the test cell, and with ∂ₙ/ρ for ∂ₙ where there are
    densities. With `data` these are the terms of the load, which has one block for each cell.
    """

    problem: AuditProblem
    exact: Quadrature
    norms: Array  # (cells, functions): the trace norm of each plain function
    data: DataField | None = None
    mixing: Array | None = None  # (cells, functions, columns): combinations that replace the functions
    rules: Rules | None = None  # if not `exact`
    sampling: TraceRule = RIGHT_SAMPLING
    _relatives: dict[tuple[Any, ...], "Terms"] = field(default_factory=dict, repr=False)

    def changed(self, **changes: Any) -> "Terms":
        """The same with other `data`, `mixing`, `rules` or `sampling`. The latest few are kept."""
        fields, kept = vars(self) | changes, self._relatives
        key = fields["data"], id(fields["mixing"]), fields["rules"], fields["sampling"]
        if len(kept) > 2 + _KEPT_VALUES / (self.norms.size * self.exact.size):
            del kept[next(iter(kept))]
        kept[key] = kept.pop(key) if key in kept else replace(self, **changes)
        if fields["data"] is self.data:
            vars(kept[key]).update({name: fields[name] for name in _NUMBERING if name in fields})
        return kept[key]

    @cached_property
    def memo(self) -> dict[object, Any]:
        """What searches have computed from these terms alone."""
        return {}

    @cached_property
    def sketch(self) -> "Terms":
        """The same for a few combinations of each cell's functions, which show any fault at less cost."""
        count, width = self.norms.shape
        if width <= _SKETCH + 1 or self.data or self.mixing is not None:
            return self
        return self.changed(mixing=_sketching(count, width))

    def mixed(self, blocks: Array) -> Array:
        """Blocks of the plain functions, for this `mixing`."""
        if self.mixing is None:
            return blocks
        return self.mixing[self.pairs[:, 0]].conj().swapaxes(1, 2) @ blocks @ self.mixing[self.pairs[:, 1]]

    @cached_property
    def sides(self) -> Array:
        """(contributions,): the side of each. Those to a cell's own block come first."""
        sides = self.problem.mesh.sides
        chosen = np.flatnonzero(self.data.on[sides.edge]) if self.data else np.arange(len(sides.edge))
        return np.r_[chosen, chosen[sides.neighbour[chosen] >= 0]]

    @cached_property
    def own(self) -> Array:
        """A mask of the contributions whose trial function is the test cell's own."""
        return np.arange(len(self.sides)) < len(np.unique(self.sides))

    @cached_property
    def edges(self) -> Array:
        return self.problem.mesh.sides.edge[self.sides]

    @cached_property
    def kinds(self) -> Array:
        return self.problem.mesh.kinds[self.edges]

    @cached_property
    def cells(self) -> Array:
        """(contributions, 2): the test cell and the trial cell."""
        sides = self.problem.mesh.sides
        test = sides.cell[self.sides]
        return np.c_[test, np.where(self.own, test, sides.neighbour[self.sides])]

    @cached_property
    def _port_pairs(self) -> Array:
        """(2, dtn edges, dtn edges): the test and trial cells that a map may couple."""
        cells = self.cells[self.kinds == DTN, 0]
        return np.array(np.meshgrid(cells, cells, indexing="ij"))

    @cached_property
    def pairs(self) -> Array:
        """(blocks, 2): the test cell and the trial cell, sorted."""
        if self.data:
            return np.repeat(np.arange(len(self.norms)), 2).reshape(-1, 2)
        keys = np.r_[self.cells, self._port_pairs.reshape(2, -1).T] @ [len(self.norms), 1]
        return np.stack(np.divmod(np.unique(keys), len(self.norms)), axis=1)

    def block_of(self, test: Array, trial: Array) -> Array:
        """The blocks of these pairs of cells, or -1."""
        keys = self.pairs @ [len(self.norms), 1]
        wanted = test * len(self.norms) + (test if self.data else trial)
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[places] == wanted, places, -1)

    @cached_property
    def blocks(self) -> Array:
        """(contributions,): the block of each."""
        return self.block_of(*self.cells.T)

    @cached_property
    def port_blocks(self) -> Array:
        """(pairs of dtn edges,): the block to which the map adds for each."""
        return self.block_of(*self._port_pairs.reshape(2, -1))

    def summing(self, blocks: Array) -> csr_array:
        """The matrix that adds each of some shares to its block."""
        if (key := blocks.tobytes()) not in self._sums:
            places = np.arange(len(blocks))
            self._sums[key] = csr_array(
                (np.ones(len(blocks)), (blocks, places)), (len(self.pairs), len(blocks))
            )
        return self._sums[key]

    @cached_property
    def _sums(self) -> dict[bytes, csr_array]:
        return {}

    def on(self, kinds: tuple[int, ...], part: str = "") -> Array:
        """A mask of the contributions of these kinds of edge; `part` keeps the "own" or "neighbour" ones."""
        chosen = np.bincount(kinds, minlength=len(KINDS))[self.kinds] > 0
        return chosen & (self.own == (part == "own")) if part else chosen

    def reached(self, contributions: Array) -> Array:
        """A mask of the blocks to which these contributions add, also through the DtN map."""
        reached = np.bincount(self.blocks[contributions], minlength=len(self.pairs)) > 0
        if (self.kinds[contributions] == DTN).any():
            reached[self.port_blocks] = True
        return reached

    def narrowest_kind(self, blocks: Array) -> int | None:
        """The kind of edge that adds to all these blocks and to fewest others, if there is one."""
        reach = {int(kind): self.reached(self.kinds == kind) for kind in np.unique(self.kinds)}
        covering = [kind for kind in reach if not (blocks & ~reach[kind]).any()]
        return min(covering, key=lambda kind: reach[kind].sum(), default=None)

    @cached_property
    def _shifts(self) -> Array:
        """(contributions,): from a periodic side to its image beside the neighbour; zero on other sides."""
        mesh = self.problem.mesh
        return (self.kinds == PERIODIC) * mesh.sides.direction[self.sides] * mesh.period

    @cached_property
    def side_curves(self) -> Edges:
        """Those of `sides[own]`, each running with its cell on its left."""
        mesh = self.problem.mesh
        backwards = mesh.sides.direction[self.sides[self.own]] < 0
        return (
            mesh.curves[self.edges[self.own]]
            .flipped(backwards)
            .relative_to(backwards * self._shifts[self.own])
        )

    @cached_property
    def points(self) -> SidePoints:
        mesh, edges, direction = self.problem.mesh, self.edges[self.own], self.sampling.direction
        finer = Quadrature(GAUSS, self.exact.size * self.sampling.refinement)
        rules = self.rules.edges if self.rules else [self.exact] * len(mesh.ends)
        table = node_table([finer if rule == self.exact else rule for rule in rules])[:, edges]
        forwards = mesh.sides.direction[self.sides[self.own]] > 0
        against = (DIRECTIONS[direction](mesh)[edges] if direction else forwards) != forwards
        z, normals, weights = self.sampling.points(self.side_curves.flipped(against), *table)
        points = SidePoints(z, np.where(against[:, None], -normals, normals), weights)
        if self.sampling.only_on == EVERY:
            return points
        chosen = np.isin(mesh.kinds[edges, None], self.sampling.only_on)
        return SidePoints(*map(np.where, [chosen] * 3, points, side_points(self.side_curves, *table)))

    @cached_property
    def data_size(self) -> float:
        """What the data field is divided by: its largest trace norm on an edge."""
        assert self.data is not None
        mesh, edges = self.problem.mesh, np.flatnonzero(self.data.on)
        z, normals, weights = side_points(mesh.curves[edges], *nodes(self.exact))
        size = 0.0
        for cells in np.where(mesh.cells[edges] < 0, mesh.cells[edges, :1], mesh.cells[edges]).T:
            with np.errstate(all="ignore"):
                squares = (np.abs(self.data.traces(cells, z, normals)[..., 0]) ** 2 * weights[:, None]).sum(2)
            k, density = np.abs(self.data.k[cells]), np.abs(self.problem.density[cells])
            size = np.maximum(size, np.sqrt((k * squares[:, 0] + squares[:, 1] / k) / density).max())
        if not 0 < size < np.inf:
            raise ValueError("the data field is zero on the boundary, or overflows there")
        return size

    def _traces(self, source: CellFunctions | DataField, chosen: Array, side: int) -> Array:
        """(contributions, 2, points, functions): of their test (0) or trial (1) cells, times √weights."""
        problem, cells = self.problem, self.cells[chosen, side]
        place = np.searchsorted(self.sides[self.own], self.sides[chosen])
        z, normals, weights = (part[place] for part in self.points)
        shifts, density = (self._shifts * ~self.own)[chosen, None], problem.density[cells, None, None]
        sampled = cells
        if isinstance(source, CellFunctions) and self.sampling.neighbour and not self.own[chosen].any():
            source = self.sampling.neighbour(source.of(cells), source.of(self.cells[chosen, 0]))
            sampled = np.arange(len(cells))
        with np.errstate(all="ignore"):
            values = source.traces(sampled, z + shifts, normals)
            if edit := self.sampling.trial if side else self.sampling.test:
                values = np.stack(edit(values[:, 0], values[:, 1], source.k[sampled, None, None]), axis=1)
            values *= np.sqrt(weights)[:, None, :, None]
            values[:, 1] /= density.conj() if problem.adjoint and not side else density
            if problem.mesh.period:
                values *= np.exp(-1j * problem.bloch * (shifts / problem.axis).real)[..., None, None]
            if isinstance(source, DataField):
                signs = np.where(self.kinds[chosen] == INTERIOR, source.jump_sign, 1)
                return values * signs[:, None, None, None] / self.data_size
            values *= (problem.functions.units / self.norms)[cells, None, None]
        return values if self.mixing is None else values @ self.mixing[cells, None]

    @cached_property
    def test(self) -> Array:
        """(sides, 2, points, functions): the traces of the test functions."""
        functions = self.sampling.functions(self.problem.functions)
        functions = replace(functions, k=functions.k.conj()) if self.problem.adjoint else functions
        return self._traces(functions, self.own, 0)

    @cached_property
    def trial(self) -> Array:
        """(contributions, 2, points, functions): the traces of the trial functions, or of the data field."""
        sampling = self.sampling
        source = sampling.data(self.data) if self.data else sampling.functions(self.problem.functions)
        differs = self.data or self.problem.adjoint or sampling.trial is not sampling.test
        own = self._traces(source, self.own, 1) if differs else self.test
        return own if self.own.all() else np.concatenate([own, self._traces(source, ~self.own, 1)])

    @cached_property
    def products(self) -> Array:
        """(contributions, 4, test functions, trial functions)."""
        test = self.test.conj() if self.sampling.conjugate_test else self.test
        test = test[np.searchsorted(self.sides[self.own], self.sides)].swapaxes(2, 3)
        return (test[:, :, None] @ self.trial[:, None]).reshape(len(test), 4, test.shape[2], -1)

    @cached_property
    def volume(self) -> Array | None:
        """The blocks of ∫ ∇u·∇v̄ − k² u v̄ by the cells' rules, less ∮ ∂ₙu v̄, which it should equal."""
        if self.data or not self.rules or not self.rules.cells:
            return None
        problem, functions, cells = self.problem, self.problem.functions, np.arange(len(self.norms))
        tests = replace(functions, k=functions.k.conj()) if problem.adjoint else functions
        corners, (stiffness, mass) = problem.mesh.points[problem.mesh.corners], self.rules.cells

        def integral(rule: Quadrature, axis: complex, derivative: int) -> Array:
            z, weights = cell_points(rule, corners)
            u, v = (one.traces(cells, z, axis + 0 * z)[:, derivative] for one in (functions, tests))
            basis = (functions.units / self.norms)[..., None] * np.eye(u.shape[2])
            basis = basis if self.mixing is None else basis @ self.mixing
            return (v @ basis).conj().swapaxes(1, 2) @ (weights[..., None] * u @ basis)

        inside = integral(stiffness, 1, 1) + integral(stiffness, 1j, 1)
        inside -= functions.k[:, None, None] ** 2 * integral(mass, 1, 0)
        blocks = np.zeros((len(self.pairs), *inside.shape[1:]), complex)
        np.subtract.at(blocks, self.blocks[self.own], self.products[self.own, 1])
        blocks[self.block_of(cells, cells)] += inside / problem.density[:, None, None]
        return blocks

    @cached_property
    def ports(self) -> PortTraces | None:
        """None without dtn edges; in a load, also if those have no data."""
        if not (on := self.kinds[self.own] == DTN).any():
            return None
        every = self.changed(data=None) if self.data else self
        ours = np.isin(every.edges, self.edges[self.kinds == DTN])[every.kinds == DTN]
        z, _, weights = (part[every.kinds[every.own] == DTN] for part in every.points)
        modes = port_modes(self.problem, z)
        weighted = (modes.values * np.sqrt(weights)[..., None])[ours]
        test = self.test[on] if self.sampling.conjugate_test else self.test[on].conj()
        test, trial = (
            (weighted.conj().swapaxes(1, 2)[:, None] @ traces).transpose(1, 2, 0, 3)
            for traces in (test, self.trial[self.kinds == DTN])
        )
        member = weighted.any(axis=1)
        grams = weighted.conj().swapaxes(1, 2) @ weighted
        return PortTraces(modes, grams, member / np.maximum(member.sum(axis=0), 1), test, trial)


def terms_of(problem: AuditProblem) -> Terms:
    """The terms of the matrix, integrated to roundoff."""
    functions, exact = problem.functions, Quadrature(GAUSS, gauss_points(problem))
    plain = Terms(replace(problem, adjoint=False), exact, functions.units)
    with np.errstate(all="ignore"):
        cells, squares = plain.cells[plain.own, 0], (np.abs(plain.test) ** 2).sum(axis=2)
        scale, norms = np.abs(problem.waves[cells, None]), np.zeros(functions.present.shape)
        np.add.at(norms, cells, scale * squares[:, 0] + squares[:, 1] / scale)
        norms = np.where(functions.present, np.sqrt(norms) * functions.units, 1)
    if not ((norms > 1e-140) & (norms < 1e140)).all():
        raise ValueError("a function is too large or too small on its cell for its square to be computed")
    return Terms(problem, exact, norms).changed()
