"""A factor of its own on each function, found from the matrix: Mᵢⱼ = d̄ᵢ Aᵢⱼ dⱼ.

The test and the trial function share their factor, so only N numbers are fitted to all the entries. One kind
of mistake has this form too: a wrong sign between neighbours is, on a chequered mesh, a sign on every other
cell. Nobody scales so on purpose, and `named` takes such signs out, which leaves the mistake to be found.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from ..._checks import Array
from ...waves.plane import along
from .form import Form
from .leads import span_of
from .problem import Basis
from .readings import Reading
from .sample import Sample, misfit
from .suspects import same

_ENTRIES_A_FUNCTION = 8


def _factorised(matrix: csr_array, shift: float) -> Callable[[Array], Array]:
    """Of a graph Laplacian, which the shift makes definite."""
    diagonal = matrix.diagonal().real
    shifted = (matrix + diags_array(shift * diagonal + 1e-14 * diagonal.max() + 1e-300)).tocsc()
    return splu(
        shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    ).solve


class Scaler:
    """Fits the factors, for one form, on its diagonal and on some large entries in every row."""

    def __init__(self, form: Form, raw: Array, tolerance: float) -> None:
        self.form, self.raw, self.tolerance = form, raw, tolerance
        terms, self.nominal = form.terms, np.nan_to_num(form.declared, nan=0.5)
        sizes = np.abs(form.blocks(self.nominal))
        lots = (sizes + 1e-3 * sizes.max()) * np.random.default_rng(0).random(sizes.shape) * terms.present
        near = np.isin(np.arange(len(sizes)), terms.blocks)
        each = max(_ENTRIES_A_FUNCTION // 4, 20_000 // (near.sum() * sizes.shape[1]))
        chosen = (lots >= np.sort(lots, axis=2)[..., -each:][..., :1]) & near[:, None, None]
        chosen[terms.diagonal] |= np.eye(sizes.shape[1], dtype=bool)
        self.sample = sample = Sample(terms, *np.nonzero(chosen & terms.present))
        test, trial = terms.pairs[sample.blocks].T * sizes.shape[1]
        self.rows, self.columns, self.size = test + sample.rows, trial + sample.columns, terms.norms.size
        self.design = sample.design(form)

    def _graph(self, values: Array) -> csr_array:
        return csr_array((values, (self.rows, self.columns)), (self.size, self.size))

    def started(self, reading: Reading) -> tuple[float, Reading]:
        """Sizes from the diagonal, and phases from the lowest eigenvector of the connection Laplacian."""
        given, model = reading.sampled(self.raw, self.sample), self.design @ self.nominal
        on, factors = (self.rows == self.columns) & (given != 0) & (model != 0), np.ones(self.size, complex)
        if not on.any():
            return np.inf, reading
        factors[self.rows[on]] = np.sqrt(np.abs(given[on] / model[on]))
        given = given / factors[self.rows] / factors[self.columns]
        given /= np.exp(1j * np.angle(np.vdot(model[on], given[on])))
        links = self._graph(np.where(self.rows == self.columns, 0, given * model.conj()))
        links = links + links.conj().T
        solve = _factorised(diags_array(abs(links).sum(axis=1)) - links, 1e-9)
        phases = np.exp(2j * np.pi * np.random.default_rng(0).random(self.size))
        for _ in range(8):
            phases = solve(phases * abs(links).sum(axis=1))
            phases /= np.abs(phases).max() or 1
        phases = np.exp(-1j * np.angle(phases))
        distance = (
            np.abs(given * phases[self.rows] / phases[self.columns] - model).sum() / np.abs(model).sum()
        )
        return float(distance), replace(
            reading, scales=reading.scales * (factors * phases).reshape(reading.scales.shape)
        )

    def _steps(self, given: Array, span: Array, rows_only: bool) -> tuple[float, Array]:
        """Gauss–Newton on log d and the coefficients of `span` together, with wrong blocks weighted down."""
        count, logs = len(given), np.zeros(self.size, complex)
        ends = [
            csr_array((np.ones(count), (np.arange(count), side)), (count, self.size))
            for side in (self.rows, self.columns)
        ]
        # The real parts of log d act on an entry by their sum, and the imaginary parts by their difference.
        maps = (ends[0], ends[0]) if rows_only else (ends[1] + ends[0], ends[1] - ends[0])
        weights, history = np.ones(count), [np.inf] * 3
        x = np.linalg.lstsq(span, given)[0]
        for step in range(30):
            scaled, model = given * np.exp(-(maps[0] @ logs.real) - 1j * (maps[1] @ logs.imag)), span @ x
            if not 0 < (size := np.sqrt(np.mean(np.abs(model) ** 2))) < np.inf:
                return np.inf, 0 * logs
            sizes = self.sample.sizes(scaled - model) / size
            history.append(misfit(sizes, 1e-4 * self.tolerance))
            if history[-1] < 0.05 or history[-1] > history[-4] - 0.02:
                break
            if step > 1:
                weights = (1 / (sizes + np.quantile(sizes, 0.4) + 1e-14))[self.sample.groups]
                weights /= weights.max()
            turned = weights * np.exp(-1j * np.angle(model))
            rest, dense = turned * (scaled - model), turned[:, None] * np.c_[span, 1j * span]
            parts = []
            for part, jacobian in zip((np.real, np.imag), maps, strict=True):
                sparse = diags_array(weights * np.abs(model)) @ jacobian
                both = part(np.c_[dense, rest])
                solved = _factorised(sparse.T @ sparse, 1e-12)(sparse.T @ both)
                parts.append((solved, both - sparse @ solved))
            left = np.vstack([remainder for _, remainder in parts])
            change = np.linalg.lstsq(left[:, :-1], left[:, -1], rcond=1e-6)[0]
            real, imaginary = (solved[:, -1] - solved[:, :-1] @ change for solved, _ in parts)
            logs += np.clip(real, -0.7, 0.7) + 1j * np.clip(imaginary, -1, 1)
            x = x + change[: len(x)] + 1j * change[len(x) :]
        return history[-1], logs

    def refined(self, reading: Reading, any_terms: bool = False, rows_only: bool = False) -> Reading:
        """For a right form, or for any coefficients of its terms. `rows_only` scales the equations."""
        free = np.isnan(self.form.declared) & self.form.used
        right = np.linalg.qr(np.c_[self.design @ self.nominal, self.design[:, free]])[0]
        given = reading.sampled(self.raw, self.sample)
        if rows_only:
            model = self.design @ self.nominal
            start = (self._graph(given * model.conj()).sum(axis=1)) / (
                self._graph(np.abs(model) ** 2).sum(axis=1) + 1e-300
            )
            start[start == 0] = 1
            logs = self._steps(given / start[self.rows], right, True)[1]
            return replace(reading, rows=(start * np.exp(logs)).reshape(reading.scales.shape))
        logs = self._steps(given, span_of(self.form, self.sample) if any_terms else right, False)[1]
        return replace(reading, scales=reading.scales * np.exp(logs).reshape(reading.scales.shape))


def _own_centres(basis: Basis, phases: Array) -> Array:
    """The centre near each cell that best gives these phases of its waves: a grid, then Newton's method."""
    waves, k = basis.present[:, : basis.angles.shape[1]], basis.k[:, None, None]
    angles, phases = np.nan_to_num(basis.angles).real, phases[:, : waves.shape[1]] * waves
    line = np.linspace(-1.2, 1.2, 2 * min(int(2 * (basis.k * basis.reach).max()) + 3, 20) + 1)
    best, shifts = np.zeros(len(waves)), np.zeros(len(waves), complex)
    for x in line:
        grid = basis.reach[:, None] * (x + 1j * line)
        heights = np.abs(np.exp(1j * k * along(grid, angles)) @ phases[..., None])[..., 0]
        top = grid[np.arange(len(grid)), heights.argmax(axis=1)]
        best, shifts = (
            np.maximum(best, heights.max(axis=1)),
            np.where(heights.max(axis=1) > best, top, shifts),
        )
    inverse = np.linalg.pinv(
        np.stack([np.cos(angles), np.sin(angles), np.ones(angles.shape)], axis=2) * waves[..., None]
    )
    for _ in range(3):
        left = phases * np.exp(1j * k * along(shifts[:, None], angles))[:, 0]
        step = (inverse @ np.angle(left * left.sum(axis=1, keepdims=True).conj())[..., None])[..., 0]
        shifts -= (step[:, 0] + 1j * step[:, 1]) / basis.k
    return basis.centres + shifts


def named(reading: Reading) -> Reading:
    """Fitted scales in words, with their common factor fixed as far as their pattern fixes it."""
    problem = reading.setting.problem
    basis, present = problem.basis, problem.basis.present
    centres = {"": basis.centres}
    if basis.angles.shape[1]:
        own = _own_centres(basis, np.exp(1j * np.angle(reading.scales)))
        centres |= problem.skeleton.centres() | {"a point of each cell's own": own}
    anchor = np.argmax(np.c_[np.zeros(basis.angles.shape), 2 * (basis.modes == 0)] + present, axis=1)[:, None]
    for name, points in centres.items():
        with np.errstate(all="ignore"):
            rest = reading.scales / basis.phases(points)
        phases = np.exp(1j * np.angle(rest / np.take_along_axis(rest, anchor, axis=1)))
        # The cells may share a pattern, such as i^m; a few cells may be spoilt by a mistake.
        pattern = np.exp(1j * np.angle((phases * present).sum(axis=0)))
        if not np.mean((np.abs(phases - pattern) < 0.02).all(axis=1, where=present)) > 0.7:
            continue
        turns = np.exp(1j * np.angle(np.take_along_axis(rest, anchor, axis=1)))
        fourth = np.exp(1j * np.angle((turns**4).sum()))
        if np.mean(np.abs(turns**4 - fourth) < 0.08) <= 0.7:
            continue
        quarters = np.rint(np.angle(turns / fourth**0.25) / (np.pi / 2))
        common = np.median(np.angle(turns / fourth**0.25 / 1j**quarters))
        scales = reading.scales / (fourth**0.25 * 1j**quarters * np.exp(1j * common))
        words = {"phase_centre": name} if name else {}
        sizes = np.abs(rest[present])
        if np.mean(np.abs(sizes / np.median(sizes) - 1) < 0.01) > 0.7 and same(pattern**4, 1, 0.08):
            words |= {} if same(pattern, 1, 0.02) else {"scaling": "a sign or a power of i on each function"}
            return replace(reading, scales=scales / np.median(sizes), conventions=words)
        if same(pattern**4, 1, 0.08):
            words["scaling"] = "a positive factor on each function"
            return replace(reading, scales=scales, conventions=words, open="size")
        return replace(
            reading,
            scales=scales,
            conventions=words | {"scaling": "a complex factor on each function"},
            open="all",
        )
    return replace(reading, conventions={"scaling": "a complex factor on each function"}, open="all")
