"""Least squares for the free numbers of a form: its common factor, its flux parameters, and any others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from ..._checks import Array
from ..forms.form import MAP_TERMS, Form
from ..forms.mesh import DTN, IMPEDANCE
from ..forms.terms import Terms

SAME = 1e-5
"""Fitted numbers that agree this well are equal: entries have 8 digits, and a fit may lose three."""
DEPENDENT = 1e-10
"""Columns of unit length are dependent if a combination of them is this short."""
ROUNDOFF = 1e-12
"""A misfit cannot be told from rounding below this."""
GREEN_MULTIPLES = np.array([0, 0.5, 1])
"""Codes differ by these multiples of Green's identity. That changes no right entry, but a fault's effect."""
_MOST_PORT_EDGES = 48
"""On more dtn edges than this, one δ is fitted for all: each edge's own would fill a dense block."""
_SMALL_BLOCK = 1e-2
"""A misfit is relative to its block's size, or to this share of a large block's if that is more."""
_TINY = np.finfo(float).tiny


def same(first: Array | complex, second: Array | complex) -> bool:
    """Whether these fitted numbers are all equal."""
    gaps = np.abs(np.subtract(first, second))
    return bool(np.all(gaps <= SAME * np.maximum(np.abs(first), np.abs(second))))


def block_sizes(blocks: Array) -> Array:
    """The largest entry of each block."""
    return np.abs(blocks).max(axis=(-2, -1))


def _shares(rest: Array, blocks: Array) -> Array:
    """The norm of each block of `rest` over that of `blocks`."""
    sizes = np.linalg.norm(blocks, axis=(-2, -1))
    floor = _SMALL_BLOCK * np.quantile(sizes, 0.9, axis=-1, keepdims=True, method="higher")
    return np.nan_to_num(np.linalg.norm(rest, axis=(-2, -1)) / (np.maximum(sizes, floor) + _TINY), nan=1)


def solver_for(design: Array | csc_array, real: bool = False) -> Callable[[Array], Array]:
    """The map from targets to their least-squares coefficients, which are zero for a column of zeros.

    It solves the normal equations, shifted since columns may be dependent, with one step of refinement.
    """
    adjoint, part = design.conj().T, np.real if real else np.asarray
    normal = (adjoint @ design).real if real else adjoint @ design
    squares = normal.diagonal().real
    shift = np.where(squares > _TINY, ROUNDOFF / 10 * squares, 1)
    inverse: Callable[[Array], Array]
    if isinstance(normal, np.ndarray):
        inverse = partial(
            lu_solve, lu_factor(normal + np.diag(shift), check_finite=False), check_finite=False
        )
    else:
        shifted = (normal + diags_array(shift, format=normal.format)).tocsc()
        try:
            inverse = splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
        except RuntimeError:  # only a column that has overflowed makes it singular
            inverse = np.zeros_like

    def solve(target: Array) -> Array:
        x = inverse(part(adjoint @ target).copy())
        return x + inverse(part(adjoint @ (target - design @ x)).copy())

    return solve


@dataclass(frozen=True, eq=False)
class FormFit:
    """The array is `factor` times `form.blocks(weights)`: the form with `parameters`, and what was added."""

    form: Form
    factor: complex
    parameters: Array  # (sides, 3); NaN where the array does not show one
    weights: Array
    added: Array  # the coefficients of the model's further vectors
    by_side: Array  # (patterns, sides): those of its patterns

    def rebuilt(self) -> Array:
        """The blocks, without the factor."""
        return self.form.blocks(self.weights)

    def errors(self, given: Array, sketched: bool = False) -> Array:
        """The largest difference in each block, over the factor, or over the block's size if that is more."""
        ours, theirs = (self.form.sketch if sketched else self.form).blocks(self.weights), given / self.factor
        return np.nan_to_num(block_sizes(theirs - ours) / np.maximum(1, block_sizes(theirs)), nan=np.inf)

    @cached_property
    def inadmissible(self) -> Array:
        """(sides, 3): a mask of the fitted parameters that give no stable method.

        They must be positive, with δ < 1 on an impedance wall. With a complex k, they may have its phase.
        """
        form, values, zero = self.form, self.parameters, SAME / 10
        problem, general = form.terms.problem, form.terms.sides[form.general]
        turn = np.abs(np.angle(problem.waves)).max() + SAME * 100
        bad = (np.abs(np.angle(values)) > turn) | (np.abs(values) < zero)
        if not form.least_squares:
            bad[:, 2] |= (problem.mesh.side_kinds == IMPEDANCE) & (values[:, 2].real > 1 - zero)
        # The imaginary part of the wall's form, in (u, ∂ₙu/κ), must keep its sign.
        (a, b), eta = values[general, :2].T, form.admittance[form.general]
        first, last, mixed = (eta * a).real, b.real, np.abs(a - 1 + (eta * b).conj()) / 2
        least = (first + last) / 2 - np.hypot((first - last) / 2, mixed)
        bad[general, :2] = ((least < -SAME) | (np.abs(a) + np.abs(b) < SAME))[:, None]
        return bad & form.used & np.isnan(form.known)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """The arrays that a form gives for any factor and parameters, as the span of some columns.

    Each unknown parameter has one value on each kind of edge or, if `by_side`, on each side. The `added`
    vectors of weights have a coefficient each, and the `patterns` (contributions, 4) one on each side.
    """

    form: Form
    factor: complex | None = None  # if a matrix has fixed it
    by_side: bool = False
    by_port_edge: bool = False  # also δ on dtn edges, each of which costs a dense column
    added: Sequence[Array] = ()
    patterns: Sequence[Array] = ()

    @cached_property
    def _unknown(self) -> Array:
        return self.form.used & np.isnan(self.form.known)

    @cached_property
    def _groups(self) -> list[Array]:
        """Masks (sides, 3) of the parameters that have one dense column together."""
        labels = kinds = self.form.terms.problem.mesh.side_kinds
        if self.by_side and self.by_port_edge and np.count_nonzero(kinds == DTN) <= _MOST_PORT_EDGES:
            labels = np.arange(len(kinds))
        dense = self._unknown & (kinds == DTN)[:, None] if self.by_side else self._unknown
        places = sorted({(labels[side], index) for side, index in np.argwhere(dense).tolist()})
        return [dense & np.outer(labels == label, np.arange(3) == index) for label, index in places]

    @cached_property
    def _side_patterns(self) -> list[Array]:
        """What α, β and δ multiply, if they are fitted side by side, and then the `patterns`."""
        terms = self.form.terms
        free = self._unknown[terms.sides] & (terms.kinds != DTN)[:, None] & self.by_side
        return [*np.moveaxis(self.form.table[..., 1:] * free[:, None], 2, 0), *self.patterns]

    @cached_property
    def _vectors(self) -> list[Array]:
        """The constant part, Green's identity, two that a wrong rule breaks, `added`, and the groups."""
        form, constant = self.form, self.form.weights(self.form.known)
        # Patterns may give Green's identity too, so with them the caller must fix its multiple.
        green = replace(form, green=form.green + (not self.patterns)).weights(form.known) - constant
        parseval = form.vector(maps=np.c_[[0, 0, 0, -1, 1]])
        groups = [form.weights(group, 0) for group in self._groups]
        return [constant, green, parseval, form.vector(volume=1), *self.added, *groups]

    @cached_property
    def _columns(self) -> Array:
        """(entries, vectors). An identity that holds gives rounding errors alone, which are dropped."""
        columns = self.form.sketch.columns(self._vectors)
        sizes = np.abs(columns).max(axis=0)
        columns[:, 1:4] *= sizes[1:4] > ROUNDOFF * max(sizes[0], 1)
        return columns

    @cached_property
    def design(self) -> Array | csc_array:
        dense = self._columns * (np.arange(len(self._vectors)) >= bool(self.factor))
        if not any(pattern.any() for pattern in self._side_patterns):
            return dense
        return self.form.sketch.with_side_columns(dense, self._side_patterns)

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        return solver_for(self.design)

    def target(self, sketched: Array) -> Array:
        """What the columns must give."""
        return sketched.ravel() - (self.factor or 0) * self._columns[:, 0]

    def rest(self, targets: Array) -> Array:
        """What the columns cannot give of these, (entries, …)."""
        return targets - self.design @ self._solve(targets)

    def misfits(self, sketched: Array) -> Array:
        """The share of each block that the columns cannot give."""
        return _shares(self.rest(self.target(sketched)).reshape(sketched.shape), sketched)

    def _by_side(self, x: Array) -> tuple[Array, Array]:
        """From a number for each column, those of the parameters (sides, 3) and of the patterns."""
        count, table = len(self._vectors), np.zeros((len(self._side_patterns), len(self.form.known)), complex)
        table.flat[: len(x) - count] = x[count:]
        return sum(map(np.multiply, x[count - len(self._groups) :], self._groups), table[:3].T), table[3:]

    def fit(self, sketched: Array, block_weights: Array | None = None) -> FormFit:
        """The nearest array, in the sum of squares with these weights."""
        form, target = self.form, self.target(sketched)
        if block_weights is None:
            x = self._solve(target)
        else:
            rows = diags_array(np.repeat(block_weights, sketched[0].size))
            x = solver_for(rows @ self.design)(rows @ target)
        values, by_side = self._by_side(x)
        shown = self._by_side(np.asarray(abs(self.design).sum(axis=0)))[0].real >= DEPENDENT
        values = np.where(shown, values, np.nan)
        factor = self.factor or x[0]
        if not self.factor and not self._vectors[0].any():  # least squares have no constant part
            factor = values.flat[np.abs(np.nan_to_num(values)).argmax()]
        x, by_side = x / factor, by_side / factor
        green = GREEN_MULTIPLES[np.abs(GREEN_MULTIPLES - form.green - x[1]).argmin()]
        form = form if green == form.green else replace(form, green=green)
        parameters = np.where(form.used, np.where(self._unknown, values / factor, form.known), np.nan)
        last = 4 + len(self.added)
        weights = form.weights(parameters) + x[2:last] @ self._vectors[2:last]
        for pattern, own in zip(self.patterns, by_side, strict=True):
            weights += form.vector(pattern * own[form.terms.sides, None])
        return FormFit(form, complex(factor), parameters, weights, x[4:last], by_side)


class FreeFit:
    """Least squares with any weight on each product of each side, block by block.

    What it leaves over depends on the functions and their integrals, and on nothing in the form.
    """

    def __init__(self, terms: Terms) -> None:
        self.form, order = Form(terms, np.zeros((0, 3))), np.argsort(terms.blocks, kind="stable")
        counts, self._batches = np.bincount(terms.blocks, minlength=len(terms.pairs)), []
        for count in np.unique(counts[counts > 0]):
            shares = order[counts[terms.blocks[order]] == count].reshape(-1, count)
            columns = np.nan_to_num(terms.products[shares]).reshape(len(shares), 4 * count, -1).swapaxes(1, 2)
            self._batches.append((terms.blocks[shares[:, 0]], shares, *np.linalg.qr(columns)))
        forms = [replace(form, sign=sign) for form in self.form.port_variants() for sign in (1, -1)]
        maps = [self.form.vector(maps=row[:, None]) for row in np.eye(MAP_TERMS if terms.ports else 0)]
        others = [form.columns(maps) for form in forms if maps] + [
            self.form.columns([self.form.vector(volume=1)])
        ]
        self._others = np.hstack(others).T.reshape(-1, len(terms.pairs), *terms.products.shape[2:])
        self._others = self._others[self._others.any(axis=(1, 2, 3))]  # the terms that are no products
        if len(self._others):
            self._solve = solver_for(self._rest(self._others).reshape(len(self._others), -1).T)

    @staticmethod
    def of(terms: Terms) -> "FreeFit":
        """That of these terms' sketch, computed once."""
        if FreeFit not in terms.sketch.memo:
            terms.sketch.memo[FreeFit] = FreeFit(terms.sketch)
        return terms.sketch.memo[FreeFit]

    def _rest(self, blocks: Array) -> Array:
        rest = blocks.reshape(*blocks.shape[:-2], -1, 1).astype(complex)
        for chosen, _, basis, _ in self._batches:
            rest[..., chosen, :, :] -= basis @ (basis.conj().swapaxes(1, 2) @ rest[..., chosen, :, :])
        return rest.reshape(blocks.shape)

    def _local_part(self, sketched: Array) -> Array:
        if not len(self._others):
            return sketched
        rest = self._rest(sketched).reshape(*sketched.shape[:-3], -1)
        return sketched - np.tensordot(self._solve(rest.T).T, self._others, 1)

    def misfits(self, sketched: Array) -> Array:
        """The share of each block that no weights give, for one sketch or a stack of them."""
        return _shares(self._rest(self._local_part(sketched)), sketched)

    def weights(self, sketched: Array) -> Array:
        """(contributions, 4). In an own block, the middle two are known only up to Green's identity."""
        rows = self._local_part(sketched).reshape(len(sketched), -1, 1)
        found = np.zeros(self.form.units.shape, complex)
        for chosen, shares, basis, triangle in self._batches:
            x = np.linalg.pinv(triangle, rcond=DEPENDENT) @ (basis.conj().swapaxes(1, 2) @ rows[chosen])
            found[shares] = x.reshape(*shares.shape, 4)
        return found / self.form.units
