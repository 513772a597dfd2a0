"""The least-squares fit of the sources, in binary64 or in any precision. Nothing here is trusted."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, ctx

from .._arrays import groups
from .._checks import Array
from ..linalg.least_squares import RIDGE, RidgeQR
from ..waves.hankel import hankel
from .checker.residual import Misfit, Weight
from .checker.statement import StatedBody, Statement
from .checker.waves import Wave, outgoing_waves
from .placement import Sites, WallNodes
from .smooth import placements_of
from .stating import Record, Task, decimal_pair, pair

_FITTED, _FITTED_PRECISELY, _TESTED = (2.0, 0.5), (1.5, 0.5), (0.7, 0.23)
"""Nodes for each unknown, and their shift: to fit the field, and to estimate its misfit at fresh ones."""


class FittedSources(NamedTuple):
    """The sources of each `SourceSet`, an estimate of their misfit, and the sum of their terms' norms."""

    sources: list[list[Record]]
    misfit: float
    size: float


class SourceSet(NamedTuple):
    """Sources in a body for the field outside, or round it for the field in its medium."""

    body: int
    is_inner: bool
    sites: Sites


class ConditionRows(NamedTuple):
    """One condition of a body at some nodes, and the `scales` that weigh it as the theorem does."""

    body: int
    face: StatedBody
    nodes: WallNodes
    scales: Array


def _multipoles(k: complex, offsets: Array, order: int) -> Array:
    """H_m(kr) e^{imφ} for |m| ≤ order, along a new last axis."""
    r = np.abs(offsets)
    radial = [hankel(0, k, r), hankel(1, k, r)]
    for m in range(1, order):
        radial.append(2 * m / (k * r) * radial[m] - radial[m - 1])
    orders, turn = np.arange(order + 1), (offsets / np.abs(offsets))[..., None]
    stacked, powers = np.stack(radial[: order + 1], axis=-1), turn**orders
    return np.concatenate([((-1) ** orders * stacked * powers.conj())[..., :0:-1], stacked * powers], axis=-1)


def _misfits(k: complex, rows: ConditionRows, sites: Sites) -> Array:
    """The wall's condition applied to each wave at each node."""
    nodes, starts = rows.nodes, np.r_[0, np.cumsum(2 * sites.orders + 1)]
    result, normals = np.empty((len(nodes.anchors), starts[-1]), complex), nodes.normals[:, None, None]
    for chosen in groups(sites.orders):
        order = sites.orders[chosen[0]]
        offsets = nodes.anchors[:, None] - sites.anchors[chosen]
        offsets += nodes.offsets[:, None] - sites.offsets[chosen]
        if rows.face.wall == "dirichlet":
            block = _multipoles(k, offsets, order)
        else:
            u = _multipoles(k, offsets, order + 1)
            slopes = k / 2 * (normals * u[..., :-2] - normals.conj() * u[..., 2:])
            block = slopes + 1j * k * complex(rows.face.admittance) * u[..., 1:-1]
        result[:, starts[chosen, None] + np.arange(2 * order + 1)] = block
    return result


def _load(task: Task, rows: ConditionRows) -> Array:
    """What the sources must cancel of the incident field."""
    nodes, total = rows.nodes, np.zeros(len(rows.scales), complex)
    for angle, amplitude in task.plane_waves:
        back = np.exp(-1j * angle)
        wave = amplitude * np.exp(1j * task.k * ((nodes.anchors + nodes.offsets) * back).real)
        factor = 1j * task.k * ((nodes.normals * back).real + complex(rows.face.admittance))
        total += wave if rows.face.wall == "dirichlet" else factor * wave
    for at, amplitude in task.point_sources:
        source = Sites(np.array([at]), np.zeros(1), np.zeros(1, int))
        total += amplitude * _misfits(task.k, rows, source)[:, 0]
    return -rows.scales * total


class Fitter:
    """Minimises the misfit in the norm of a theorem, whose `weight` is given."""

    def __init__(self, task: Task, statement: Statement, weight: Weight) -> None:
        self.task, self.statement, self.placements, self.weight = task, statement, placements_of(task), weight

    def families(self, level: float) -> list[SourceSet]:
        """Body by body, with a medium's after the body's own."""
        found = enumerate(placement.sites(level) for placement in self.placements)
        return [SourceSet(body, bool(j), sites) for body, each in found for j, sites in enumerate(each)]

    def unknowns(self, level: float) -> int:
        return sum(int((2 * family.sites.orders + 1).sum()) for family in self.families(level))

    def _rows(self, level: float, density: tuple[float, float]) -> Iterator[ConditionRows]:
        """The speed of the parameter is taken to be even."""
        for index, (body, placement) in enumerate(zip(self.statement.bodies, self.placements, strict=True)):
            nodes = placement.nodes(level, *density)
            speed = nodes.lengths.sum() / (2 * np.pi)
            points = np.c_[nodes.anchors + nodes.offsets, speed * nodes.normals].tolist()
            for face in body.faces():
                weights = np.array([float(self.weight(face, acb(z), acb(normal))) for z, normal in points])
                scales = np.sqrt(weights * nodes.lengths / speed)
                scales *= 1 if face.wall == "dirichlet" else speed
                yield ConditionRows(index, face, nodes, scales)

    def _wavenumber_and_factor(self, rows: ConditionRows, family: SourceSet) -> tuple[arb | acb, arb]:
        """With which a family enters these rows."""
        medium = rows.face.medium
        if not (medium and family.is_inner and family.body == rows.body):
            return self.statement.k, arb(0 if family.is_inner else 1)
        return medium.k, arb(-1) if rows.face.wall == "dirichlet" else -1 / medium.density

    def incident_misfit(self) -> float:
        """That of the incident field alone."""
        return float(np.linalg.norm(np.concatenate([_load(self.task, r) for r in self._rows(3, _FITTED)])))

    def _system(self, level: float, density: tuple[float, float]) -> tuple[Array, Array]:
        families, every = self.families(level), list(self._rows(level, density))

        def block(rows: ConditionRows, family: SourceSet) -> Array:
            k, factor = self._wavenumber_and_factor(rows, family)
            if factor == 0:
                return np.zeros((len(rows.scales), (2 * family.sites.orders + 1).sum()))
            return float(factor) * rows.scales[:, None] * _misfits(complex(k), rows, family.sites)

        matrix = np.block([[block(rows, family) for family in families] for rows in every])
        return matrix, np.concatenate([_load(self.task, rows) for rows in every])

    def in_binary64(self, level: float) -> FittedSources:
        with np.errstate(all="ignore"):  # a high order may overflow, and is then left out
            matrix, load = self._system(level, _FITTED)
            norms = np.linalg.norm(matrix, axis=0)
            kept, coefficients = np.isfinite(norms) & (norms > 0), np.zeros(len(norms), complex)
            # Large coefficients would cost the checker more nodes, so the ridge rises at low levels.
            ridge = max(RIDGE, 1e-5 * np.exp(-level)) * np.eye(kept.sum(), dtype=complex, order="F")
            factors = RidgeQR(matrix[:, kept] / norms[kept], ridge)
            coefficients[kept] = factors.solve(load[:, None])[:, 0] / norms[kept]
            matrix, load = self._system(level, _TESTED)
        misfit = np.linalg.norm(matrix[:, kept] @ coefficients[kept] - load)
        size = np.abs(coefficients[kept] * norms[kept]).sum()
        return FittedSources(self._records(level, list(map(pair, coefficients))), float(misfit), float(size))

    def _ball_system(self, level: float, density: tuple[float, float], bits: int) -> tuple[acb_mat, acb_mat]:
        families, matrix, load = self.families(level), [], []
        incident: list[Wave] = [*self.statement.plane_waves, *self.statement.point_sources]
        for rows in self._rows(level, density):
            misfit = Misfit(self.statement._replace(bits=bits), rows.face)
            sources = [
                (*self._wavenumber_and_factor(rows, family), acb(*pair(anchor, offset)), int(order))
                for family in families
                for anchor, offset, order in zip(*family.sites, strict=True)
            ]
            for t, scale in zip(rows.nodes.parameters.tolist(), rows.scales.tolist(), strict=True):
                z, n = rows.face.outline[0].piece.at(arb(t))
                n, row = n / abs(n), []
                for k, factor, at, order in sources:
                    u = outgoing_waves(k, z - at, order + (not misfit.is_soft), bits)
                    if not misfit.is_soft:
                        triples = zip(u, u[1:], u[2:], strict=False)
                        u = [misfit.absorption * b + k / 2 * (n * a - c / n) for a, b, c in triples]
                    row += [scale * factor * entry for entry in u]
                matrix.append(row)
                load.append([-scale * misfit.value(incident, z, n)])
        return acb_mat(matrix).mid(), acb_mat(load).mid()

    def in_high_precision(self, level: float) -> FittedSources:
        """For smooth bodies, by the normal equations. Their condition number is about e^{2·level}."""
        bits, order = int(1.5 * level) + 30, max(int(f.sites.orders.max()) for f in self.families(level))
        with ctx.workprec(2 * bits + 2 * order):
            matrix, load = self._ball_system(level, _FITTED_PRECISELY, bits)
            adjoint = matrix.conjugate().transpose()
            gram = (adjoint * matrix).mid()
            norms = [gram[j, j].real.sqrt() for j in range(gram.nrows())]
            for j in range(gram.nrows()):
                gram[j, j] *= 1 + arb(4) ** (10 - bits)  # a ridge, which keeps the coefficients moderate
            coefficients = gram.solve(adjoint * load, algorithm="approx").mid()
            matrix, load = self._ball_system(level, _TESTED, bits)
            misfit = np.linalg.norm([complex(entry) for entry in (matrix * coefficients - load).entries()])
            size = sum(float(abs(c) * norm) for c, norm in zip(coefficients.entries(), norms, strict=True))
            pairs = [decimal_pair(c, bits // 3) for c in coefficients.entries()]
        return FittedSources(self._records(level, pairs), float(misfit), size)

    def _records(self, level: float, coefficients: list[list[str]]) -> list[list[Record]]:
        remaining = iter(coefficients)

        def record(anchor: complex, offset: complex, order: int) -> Record:
            return {"at": pair(anchor, offset), "coefficients": list(islice(remaining, 2 * order + 1))}

        return [list(map(record, *family.sites)) for family in self.families(level)]
