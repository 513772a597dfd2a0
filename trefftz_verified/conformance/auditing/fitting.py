"""Least squares for the free numbers of a form: its common factor and its flux parameters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, diags_array, hstack
from scipy.sparse.linalg import splu

from ..._checks import Array
from .form import GREEN, MAP_TERMS, Form
from .skeleton import DTN, IMPEDANCE
from .terms import Terms

SAME = 1e-5
"""Fitted numbers that agree this well are equal: entries have 8 digits, and a fit may lose three."""
DEPENDENT = 1e-10
"""Columns of unit length are dependent if a combination of them is this short."""
_MOST_PORT_EDGES = 48
"""On more dtn edges than this, one δ is fitted for all: each edge's own would fill a dense block."""
_REWEIGHTINGS = 15


def same(first: Array | complex, second: Array | complex) -> bool:
    """Whether these fitted numbers are all equal."""
    return bool(
        np.all(np.abs(np.subtract(first, second)) <= SAME * np.maximum(np.abs(first), np.abs(second)))
    )


def block_sizes(blocks: Array) -> Array:
    """The largest entry of each block."""
    return np.abs(blocks).max(axis=(-2, -1))


def solve(columns: Array, target: Array) -> Array:
    """The coefficients of least squares, for columns (count, …); NaN for a column that is zero."""
    columns = columns.reshape(len(columns), target.size)
    norms, x = np.linalg.norm(columns, axis=1), np.full(len(columns), np.nan, complex)
    if (kept := norms > 1e-14 * norms.max(initial=0)).any() and np.isfinite(norms).all():
        x[kept] = np.linalg.lstsq(columns[kept].T / norms[kept], target.ravel(), rcond=1e-13)[0] / norms[kept]
    return x


def solve_sparse(design: csc_array, target: Array, real: bool = False) -> Array:
    """The same by the normal equations, with one step of refinement; zero for a column that is zero."""
    adjoint = design.conj().T.tocsr()
    normal = (adjoint @ design).real if real else adjoint @ design
    shift = diags_array(1e-13 * normal.diagonal().real + 1e-300 + (normal.diagonal() == 0))
    factors = splu((normal + shift).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    x = np.zeros(design.shape[1], normal.dtype)
    for _ in range(2):
        slope = adjoint @ (target.ravel() - design @ x)
        x += factors.solve(slope.real.copy() if real else slope)
    return x


def side_columns(form: Form, local: Array) -> csc_array:
    """(entries, sides): what each side adds to the array, with these weights of its products."""
    terms, chosen = form.terms, np.flatnonzero(local.any(axis=1))
    size = form.products[0, 0].size
    shares = (local * form.units)[chosen, None] @ form.products[chosen].reshape(len(chosen), 4, size)
    rows = terms.blocks[chosen, None] * size + np.arange(size)
    places = rows.ravel(), np.repeat(terms.sides[chosen], size)
    return csc_array((shares.ravel(), places), (len(terms.pairs) * size, len(form.known)))


@dataclass(frozen=True, eq=False)
class FormFit:
    """The array is `form.blocks(weights)`: `factor` times the form with `parameters`, and what was added."""

    form: Form
    factor: complex
    parameters: Array  # (sides, 3); NaN where the array does not show one
    weights: Array
    added: Array  # the coefficients of further columns, over the factor

    @property
    def has_imaginary_factor(self) -> bool:
        return same((self.factor / abs(self.factor)) ** 2, -1)

    def with_factor(self, factor: complex) -> "FormFit":
        return replace(self, factor=factor, weights=self.weights * factor / self.factor)

    def rebuilt(self) -> Array:
        """The blocks, without the factor."""
        return self.form.blocks(self.weights) / self.factor

    def residual(self, sketched: Array) -> Array:
        """As real numbers, for a nonlinear fit."""
        return np.nan_to_num(sketched - self.form.sketch.blocks(self.weights)).ravel().view(float)

    def errors(self, given: Array, sketched: bool = False) -> Array:
        """The largest difference in each block, over the factor, or over the block's size if that is more."""
        form = self.form.sketch if sketched else self.form
        sizes = np.maximum(abs(self.factor), block_sizes(given))
        return np.nan_to_num(block_sizes(given - form.blocks(self.weights)) / sizes, nan=np.inf)

    @cached_property
    def inadmissible(self) -> Array:
        """(sides, 3): a mask of the parameters that give no stable method.

        They must be positive, with δ < 1 on an impedance wall. With a complex k, they may have its phase.
        """
        form, values = self.form, self.parameters
        problem, general = form.terms.problem, form.terms.sides[form.general]
        turn = np.abs(np.angle(problem.waves)).max() + SAME * 100
        bad = (np.abs(np.angle(values)) > turn) | (np.abs(values) < SAME / 10)
        on_wall = problem.mesh.side_kinds == IMPEDANCE
        bad[:, 2] |= on_wall & (values[:, 2].real > 1 - SAME / 10) & (not form.least_squares)
        # The imaginary part of the wall's form, in (u, ∂ₙu/κ), must keep its sign.
        (a, b), eta = values[general, :2].T, form.admittance[form.general]
        first, last, mixed = (eta * a).real, b.real, np.abs(a - 1 + (eta * b).conj()) / 2
        least = (first + last) / 2 - np.hypot((first - last) / 2, mixed)
        bad[general, :2] = ((least < -SAME) | (np.abs(a) + np.abs(b) < SAME))[:, None]
        return bad & form.used & np.isnan(form.known)


class LinearModel:
    """The vectors of weights that a right code combines, and the meaning of their coefficients.

    They are the form's constant part, unless `factor` fixes its coefficient; one for each unknown parameter
    on each kind of edge; and, under an inexact rule, the identities that the rule breaks.
    """

    def __init__(self, form: Form, factor: complex | None = None) -> None:
        self.form, self.factor, terms = form, factor, form.terms
        kinds, unknown = terms.problem.mesh.side_kinds, form.used & np.isnan(form.known)
        self.groups = [
            np.outer(kinds == kind, np.arange(3) == slot) & unknown
            for kind in np.flatnonzero(np.bincount(kinds))
            for slot in np.flatnonzero(unknown[kinds == kind].any(axis=0))
        ]
        self.constant, self.identities = form.weights(form.known), []
        if terms.rules and not terms.data and not form.least_squares:
            self.identities.append(form.vector(np.outer(form.obeys_green, GREEN)))
        if terms.sketch.volume is not None:
            self.identities.append(form.vector(0 * form.units, volume=1))
        if terms.rules and DTN in terms.kinds:
            self.identities.append(form.vector(0 * form.units, np.array([0, 0, 0, -1, 1])[:, None]))

    @cached_property
    def columns(self) -> Array:
        fitted = list(self.form.weights(np.array(self.groups) * self.form.profile, 0)) if self.groups else []
        return np.array([self.constant * (self.factor is None), *self.identities, *fitted])

    def target(self, sketched: Array) -> Array:
        """What the columns must give."""
        return sketched - self.form.sketch.blocks(self.factor * self.constant) if self.factor else sketched

    def _fit(self, constant: complex, values: Array, extra: Array, x: Array) -> FormFit:
        """From the coefficient of the constant part, the parameters times that, and further columns."""
        factor = self.factor or constant
        if np.isnan(factor) or (
            not self.factor and not self.constant.any()
        ):  # least squares have no constant
            fitted = values[~np.isnan(values)]
            factor = fitted.mean() / np.abs(fitted).mean() * np.abs(fitted).max() if fitted.any() else np.nan
        parameters = np.where(self.form.used & np.isnan(self.form.known), values / factor, self.form.known)
        weights = factor * self.form.weights(parameters) + np.nan_to_num(x) @ extra
        parameters = np.where(self.form.used, parameters, np.nan)
        return FormFit(self.form, complex(factor), parameters, weights, x[len(self.identities) :] / factor)

    def fit_of(self, x: Array, added: Array | None = None) -> FormFit:
        """From the coefficients of `columns`, followed by those of any `added` ones."""
        first, values = 1 + len(self.identities), np.full(self.form.known.shape, np.nan, complex)
        for group, coefficient in zip(self.groups, x[first:], strict=False):
            values = np.where(group, coefficient * self.form.profile, values)
        extra = np.array([*self.identities, *([] if added is None else added)]).reshape(
            -1, len(self.constant)
        )
        return self._fit(x[0], values, extra, np.r_[x[1:first], x[len(self.columns) :]])

    def by_kind(self, sketched: Array) -> FormFit:
        """With one value of each parameter, times the form's profile, on each kind of edge."""
        return self.fit_of(solve(self.form.sketch.blocks(self.columns), self.target(sketched)))

    def side_design(self, form: Form) -> tuple[csc_array, list[Array]]:
        """Columns for the constant, the identities, groups of dtn sides, and each side's parameters."""
        terms, unknown = form.terms, form.used & np.isnan(form.known)
        on_ports = np.isin(np.arange(len(unknown)), terms.sides[terms.kinds == DTN]) & unknown[:, 2]
        parts = np.flatnonzero(on_ports)[:, None] == np.arange(len(unknown))
        groups = [
            np.outer(part, [0, 0, 1]) for part in (parts if len(parts) <= _MOST_PORT_EDGES else [on_ports])
        ]
        dense = [*self.columns[: 1 + len(self.identities)], *(form.weights(group, 0) for group in groups)]
        local = form.table[..., 1:] * (unknown & ~on_ports[:, None])[terms.sides, None]
        columns = [csc_array(form.blocks(np.array(dense)).reshape(len(dense), -1).T)]
        return hstack(columns + [side_columns(form, local[..., slot]) for slot in range(3)], "csc"), groups

    def by_side(self, sketched: Array) -> FormFit:
        """With parameters of its own on each side of each edge."""
        (design, groups), first = self.side_design(self.form.sketch), 1 + len(self.identities)
        x = solve_sparse(design, self.target(sketched))
        values = x[first + len(groups) :].reshape(3, -1).T + sum(map(np.multiply, x[first:], groups))
        extra = np.array(self.identities).reshape(-1, len(self.constant))
        return self._fit(x[0], np.where(self.form.used, values, np.nan), extra, x[1:first])

    def robust(self, sketched: Array, start: Array) -> FormFit:
        """`by_kind` for as many blocks as can be met exactly, by reweighting from these blocks' weights."""
        columns, target, weights = (
            self.form.sketch.blocks(self.columns),
            self.target(sketched),
            block_sizes(sketched),
        )
        weights = (start + 1e-6) / np.maximum(weights, np.quantile(weights, 0.7))  # a huge block may be wrong
        rows = np.concatenate([columns, target[None]]).reshape(len(columns) + 1, len(target), -1)
        rows = np.moveaxis(np.asarray(np.linalg.qr(rows.transpose(1, 2, 0), mode="r")), 2, 0)  # fewer rows
        for _ in range(_REWEIGHTINGS):
            x = solve(rows[:-1] * weights[:, None], rows[-1] * weights[:, None])
            sizes = np.linalg.norm(rows[-1] - np.tensordot(np.nan_to_num(x), rows[:-1], 1), axis=1)
            weights = 1 / (sizes + np.quantile(sizes, 0.2) + 1e-12 * np.abs(sketched).max())
        return self.fit_of(x)


class FreeFit:
    """Least squares with any weight on each product of each side, block by block.

    What it leaves over depends on the functions and their integrals, and on nothing in the form.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms, order = terms, np.argsort(terms.blocks, kind="stable")
        counts = np.bincount(terms.blocks, minlength=len(terms.pairs))
        self.batches = []
        for count in np.unique(counts[counts > 0]):
            shares = order[counts[terms.blocks[order]] == count].reshape(-1, count)
            columns = terms.products[shares].reshape(len(shares), 4 * count, -1).swapaxes(1, 2)
            self.batches.append((terms.blocks[shares[:, 0]], shares, *np.linalg.qr(columns)))
        self.maps = np.zeros((0, len(terms.pairs), terms.products[0, 0].size))
        if terms.ports:
            plain = Form(terms, np.zeros((0, 3)))
            weights = np.array([plain.vector(0 * plain.units, row[:, None]) for row in np.eye(MAP_TERMS)])
            forms = [replace(form, sign=sign) for form in plain.port_variants() for sign in (1, -1)]
            self.maps = np.concatenate([form.blocks(weights) for form in forms]).reshape(
                -1, *self.maps.shape[1:]
            )
        if terms.volume is not None:
            self.maps = np.r_[self.maps, terms.volume.reshape(1, len(terms.pairs), -1)]
        rests = self._rest(self.maps).reshape(len(self.maps), len(terms.pairs) * self.maps.shape[2]).T
        self.inverse = np.linalg.pinv(rests, rcond=DEPENDENT**1.3), rests

    def _rest(self, rows: Array) -> Array:
        rest = rows.astype(complex)
        for blocks, _, basis, _ in self.batches:
            own = rest[..., blocks, :, None]
            rest[..., blocks, :] -= (basis @ (basis.conj().swapaxes(1, 2) @ own))[..., 0]
        return rest

    def misfits(self, sketched: Array) -> Array:
        """The share of each block that no weights give."""
        rows = sketched.reshape(len(sketched), -1)
        rest, sizes = self._rest(rows).ravel(), np.linalg.norm(rows, axis=1)
        rest = (rest - self.inverse[1] @ (self.inverse[0] @ rest)).reshape(rows.shape)
        return np.nan_to_num(np.linalg.norm(rest, axis=1) / np.maximum(sizes, 1e-2 * np.median(sizes)), nan=1)

    def weights(self, form: Form, sketched: Array) -> Array:
        """(contributions, 4). In an own block, the middle two are known only up to Green's identity."""
        rows, found = sketched.reshape(len(sketched), -1), np.zeros(form.units.shape, complex)
        rows = rows - np.tensordot(self.inverse[0] @ self._rest(rows).ravel(), self.maps, 1)
        for blocks, shares, basis, triangle in self.batches:
            x = np.linalg.pinv(triangle, rcond=DEPENDENT) @ (
                basis.conj().swapaxes(1, 2) @ rows[blocks, :, None]
            )
            found[shares] = x.reshape(*shares.shape, 4)
        return found / form.units


def free_fit(terms: Terms) -> FreeFit:
    """That of these terms, computed once and kept with them."""
    if "free_fit" not in vars(terms):
        vars(terms)["free_fit"] = FreeFit(terms)
    return vars(terms)["free_fit"]
