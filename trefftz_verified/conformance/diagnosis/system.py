"""The model's matrix, load and solution. The data field is carried as one more trial function."""

from dataclasses import dataclass
from types import SimpleNamespace as Input
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .model import Model


class _Face(NamedTuple):
    """Traces of all functions, zero where they do not live. The last column is minus the data field."""

    z: Array
    weights: Array
    k: float
    value: Array
    slope: Array
    other_value: Array
    other_slope: Array


@dataclass(frozen=True)
class SystemModel(Model):
    """Each boundary term is a residual times a test factor, so that its last column is minus the load."""

    def _face(self, given: Input, edge: Input, starts: Array) -> _Face:
        cells = [index for index in (edge.left, edge.right) if index >= 0]
        ks = [given.cells[index].k for index in cells]
        ends, turning = given.vertices[[edge.a, edge.b]], max(ks) + given.dtn_modes
        z, normals, weights = self._rule(ends[0], ends[1], edge.curved, turning, edge.right < 0)
        traces = np.zeros((2, 2, len(z), starts[-1] + 1), complex)
        for side, index in enumerate(cells):
            traces[side, ..., starts[index] : starts[index + 1]] = self._traces(
                given.cells[index], z, normals
            )
        if edge.data:
            traces[0, ..., -1] = np.negative(self.field(given.field, z, normals))
        k = {"left k": ks[0], "right k": ks[-1]}.get(self.mistake, sum(ks) / len(ks))
        return _Face(z, weights, k, *traces[0], *traces[1])

    def _ik(self, k: float) -> complex:
        return (-1j if self.mistake == "other time" else 1j) * k

    def _local(self, face: _Face, condition: str, alpha: float, beta: float, delta: float) -> Array:
        def inner(trial: Array, test: Array) -> Array:
            return self._inner(trial, test, face.weights)

        u, dn, ik = face.value, face.slope, self._ik(face.k)
        if condition == "interior":
            jump, jump_dn = u - face.other_value, dn - face.other_slope
            mean, mean_dn = u - jump / 2, dn - jump_dn / 2
            return inner(mean + beta / ik * jump_dn, jump_dn) - inner(mean_dn + alpha * ik * jump, jump)
        own, own_dn = (np.c_[part[:, :-1], np.zeros(len(u))] for part in (u, dn))
        if condition == "dirichlet":
            return inner(own - u, dn) - inner(own_dn + alpha * ik * u, u)
        weight, residual = beta, dn
        if condition == "impedance":
            weight = 1 - delta if self.mistake == "1 - delta" else delta
            ik = -ik if self.mistake == "impedance sign" else ik
            residual = dn - ik * u
        misprint = condition == "impedance" and self.mistake == "misprint"
        share = 1 - weight if condition == "impedance" else 1
        return inner(own * (not misprint) + weight / ik * residual, dn) + inner(share * residual - own_dn, u)

    def _dtn(self, faces: list[_Face], order: int, delta: float) -> Array:
        z, weights, u, dn = (np.concatenate([face[part] for face in faces]) for part in (0, 1, 3, 4))
        m, k, radius = np.arange(-order, order + 1), faces[0].k, np.abs(z).max()
        harmonics = np.exp(1j * np.outer(np.angle(z), m))
        coefficients = harmonics.conj().T @ (weights[:, None] * u) / (2 * np.pi * radius)
        mapped = harmonics @ (self.multipliers(k, radius, m)[:, None] * coefficients)
        own, own_dn = (np.c_[part[:, :-1], np.zeros(len(u))] for part in (u, dn))
        residual = dn - mapped
        tested = residual
        if self.mistake == "unconjugated multiplier":
            tested = dn - harmonics @ (self.multipliers(k, radius, m).conj()[:, None] * coefficients)
        terms = [(own, dn), (residual - own_dn, u), (delta / self._ik(k) * residual, tested)]
        return np.sum([self._inner(trial, test, weights) for trial, test in terms], axis=0)

    def _system(self, given: Input) -> tuple[Array, Array, Array]:
        alpha, beta, delta = {
            "alpha and beta": (given.beta, given.alpha, given.delta),
            "halves": (0.5, 0.5, 0.5),
        }.get(self.mistake, (given.alpha, given.beta, given.delta))
        starts = np.cumsum([0] + [len(cell.angles) + len(cell.modes) for cell in given.cells])
        faces = [(edge.condition, self._face(given, edge, starts)) for edge in given.edges]
        terms = [self._local(face, kind, alpha, beta, delta) for kind, face in faces if kind != "dtn"]
        if circle := [face for kind, face in faces if kind == "dtn"]:
            terms.append(self._dtn(circle, given.dtn_modes, delta))
        total = np.sum(terms, axis=0)
        return total[:-1, :-1], -total[:-1, -1], starts

    def matrix(self, given: Input) -> Array:
        return self._system(given)[0]

    def load(self, given: Input) -> Array:
        return self._system(given)[1]

    def solve(self, given: Input) -> Array:
        matrix, load, starts = self._system(given)
        parts = np.split(np.linalg.solve(matrix, load), starts[1:-1])
        values = np.empty(len(given.points), complex)
        for index, (cell, coefficients) in enumerate(zip(given.cells, parts, strict=True)):
            own = given.point_cells == index
            values[own] = self._jets(cell, given.points[own] @ np.array([1, 1j]))[0] @ coefficients
        return values
