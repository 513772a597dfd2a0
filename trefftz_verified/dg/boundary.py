"""One part of the boundary, sampled: its data, its residual and, for DtN, its nonlocal map."""

import numpy as np

from .._arrays import adjoint
from .._checks import Array
from ..mesh.curves import gauss_projection, points_for
from ..waves.hankel import dtn_multipliers
from .basis import Basis
from .fluxes import boundary_flux
from .problem import Part, Problem


class SampledBoundary:
    """Quadrature on a part. Samples are (edges, points), weighted by √w; traces are dimensionless."""

    def __init__(self, problem: Problem, part: Part, basis: Basis, points: int | None = None) -> None:
        mesh, circle = problem.mesh, part.circle
        self.flux = boundary_flux(problem, part.condition)
        self.cells, self.sides = mesh._edge_cells[part.edges, 0], mesh._edge_sides[part.edges, 0]
        self.points = points or basis.points
        if circle is not None and points is None:
            sweep = np.abs(mesh._sweeps[part.edges]).max()
            phase = max(basis.phase, circle.order * sweep)
            self.points = max(self.points, points_for(phase, basis.degree, sweep))
        self.rule = mesh._edge_rule(part.edges, self.points)
        root_weights, k = np.sqrt(self.rule.weights), problem.wavenumbers[self.cells, None]

        self.harmonics: Array | None = None
        """For DtN, the orthonormal e^{imθ}/√(2πR) as (edges, points, modes)."""
        if circle is not None:
            m = np.arange(-circle.order, circle.order + 1)
            theta = np.angle(self.rule.points - circle.centre)[..., None]
            self.harmonics = (
                np.exp(1j * m * theta) * (root_weights / np.sqrt(2 * np.pi * circle.radius))[..., None]
            )
            self.multipliers = dtn_multipliers(circle.k, circle.radius, m) / circle.k

        def operator(u: Array, slope: Array) -> Array:
            trace = np.stack([np.sqrt(k) * u, slope / np.sqrt(k)], axis=1) * root_weights[:, None]
            return self.operator(trace) / (root_weights * k**self.flux.data_power)

        given = part.condition._right_hand_side(self.rule.points, self.rule.normals, operator)
        self.data = given * root_weights * k**self.flux.data_power

    def fourier(self, samples: Array) -> Array:
        """Fourier coefficients of samples on the DtN circle."""
        assert self.harmonics is not None
        return np.tensordot(samples.conj(), self.harmonics, 2).conj()

    def operator(self, trace: Array) -> Array:
        """The left-hand side of the condition, for a field's trace (edges, 2, points)."""
        local = self.flux.residual @ trace
        if self.harmonics is None:
            return local
        return local - self.harmonics @ (self.multipliers * self.fourier(trace[:, 0]))

    def local_terms(self, traces: Array, kind: Array) -> tuple[Array, Array]:
        """Diagonal blocks and loads for each edge, from basis traces[kind] (edges, 2, points, p)."""
        tests = np.einsum("t,etnp->epn", self.flux.test, traces.conj())
        blocks = tests @ np.einsum("t,etnp->enp", self.flux.residual, traces)
        return blocks[kind], (tests[kind] @ self.data[..., None])[..., 0]

    def nonlocal_terms(self, traces: Array) -> tuple[Array, Array, Array]:
        """(left, right, loads): the DtN map adds left[e] @ right[f] between edges e and f.

        With r = ∂ₙu - Λu - g, the fluxes of eq. 2.12 give ∫ r conj(v) + (δ/iκ) r conj(∂ₙv - Λv).
        """
        assert self.harmonics is not None
        values, slopes = (adjoint(self.harmonics) @ traces[:, t] for t in (0, 1))
        mapped, penalty = self.multipliers[:, None] * values, self.flux.test[1]
        adjoint_test = -penalty * adjoint(mapped)
        left = np.concatenate([-adjoint(values) - penalty * adjoint(slopes), adjoint_test], axis=-1)
        return left, np.concatenate([mapped, slopes - mapped], axis=1), adjoint_test @ self.fourier(self.data)

    def tested(self, residual: Array, n: int) -> Array:
        """The factors (edges, 2, n) of (v̄, ∂ₙv̄) that a residual gives, on the n-point Gauss rule."""
        factors = self.flux.test[:, None] * residual[:, None]
        if self.harmonics is not None:
            factors[:, 0] -= self.harmonics @ (self.multipliers.conj() * self.fourier(factors[:, 1]))
        return factors if n == self.points else factors @ gauss_projection(self.points, n)
