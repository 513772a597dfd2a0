"""The field beyond a DtN circle, its far field by Kirchhoff's integral, and the power that it carries."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath
import numpy as np
from mpmath import mp

from .basis import Space, polar_gradient
from .cylinder import hankel, hankel_prime, wavenumber
from .dense import Array, inner, product, to_list
from .fields import Field, Jet, RayField, SumField
from .precision import Number, real, target_digits, vector
from .problem import Problem
from .quadrature import joined
from .sampling import field_trace
from .skeleton import Circle, cell_dofs, skeleton


@dataclass(frozen=True)
class Outgoing(Field):
    """Σ_{|m|≤N} a_m H_m(kr) e^{imθ} about `centre`, for r ≥ `radius`."""

    k: Number
    centre: Number
    radius: Number
    amplitudes: dict[int, Number]

    def jet(self, x: Number) -> Jet:
        x = x - self.centre
        if abs(x) < self.radius * (1 - 1e-9):
            raise ValueError("the point is inside the DtN circle")
        size = self.k * abs(x)
        terms = {m: a * mpmath.expj(m * mpmath.arg(x)) for m, a in self.amplitudes.items()}
        value, around = (mpmath.fsum(m**j * a * hankel(m, size) for m, a in terms.items()) for j in (0, 1))
        outward = self.k * mpmath.fsum(a * hankel_prime(m, size) for m, a in terms.items())
        return value, *polar_gradient(x, outward, 1j * around)

    def on_circle(self) -> list[tuple[Number, Number, Number, Number]]:
        """(x, n, u, ∂ₙu) at equal steps, enough to integrate a product with itself or with a plane wave."""
        size, top = self.k * self.radius, max(self.amplitudes)
        count = top + max(top, int(2 * abs(size)) + target_digits() + 10) + 1
        values, slopes = (
            [a * radial(m, size) for m, a in self.amplitudes.items()] for radial in (hankel, hankel_prime)
        )
        nodes = []
        for j in range(count):
            normal = mpmath.expjpi(mpmath.mpf(2 * j) / count)
            turns = [normal**m for m in self.amplitudes]
            u, slope = mpmath.fdot(values, turns), self.k * mpmath.fdot(slopes, turns)
            nodes.append((self.centre + self.radius * normal, normal, u, slope))
        return nodes


def parted(
    problem: Problem, spaces: Sequence[Space], c: Array, order: int | None
) -> tuple[SumField, Outgoing]:
    """The incident field, and the outgoing one whose modes on the circle are those of the rest of u_h."""
    faces = skeleton(problem, spaces, cell_dofs(spaces), order)
    circle = next((face for face in faces if isinstance(face, Circle)), None)
    if circle is None or not isinstance(circle.arcs[0].condition.data, Field | None):
        raise ValueError("the exterior needs a DtN circle, whose data are zero or an incident field")
    incident = SumField(circle.incident, [1] * len(circle.incident))
    total = np.vstack([product(arc.u.value, c[arc.dofs]) for arc in circle.arcs])
    rest = total - field_trace(incident, joined([arc.rule for arc in circle.arcs])).value
    k, top = wavenumber(problem.cells[circle.arcs[0].cells[0]].k), len(circle.multipliers) // 2
    amplitudes = {
        m: value / (mpmath.sqrt(2 * mp.pi * circle.radius) * hankel(m, k * circle.radius))
        for m, value in enumerate(to_list(inner(rest, np.vstack(circle.harmonics))), -top)
    }
    return incident, Outgoing(k, circle.centre, circle.radius, amplitudes)


def kirchhoff(scattered: Outgoing, angles: Sequence[Number]) -> list[Number]:
    """u_∞(d) = e^{iπ/4}/√(8πk) ∮ (u ∂ₙw - w ∂ₙu) ds, for the scattered u and w = e^{-ik d·x}."""
    k, nodes, result = scattered.k, scattered.on_circle(), []
    factor = mpmath.expjpi(0.25) / mpmath.sqrt(8 * mp.pi * k) * 2 * mp.pi * scattered.radius / len(nodes)
    for angle in vector(angles, "an angle"):
        back = mpmath.expj(-real(angle, "an angle"))  # d·x = Re(x/d)
        terms = (
            (-1j * k * (normal * back).real * u - slope) * mpmath.expj(-k * (x * back).real)
            for x, normal, u, slope in nodes
        )
        result.append(factor * mpmath.fsum(terms))
    return result


@dataclass(frozen=True)
class CrossSections:
    """The scattered field's outflow, the total field's inflow, and their sum, over the incident intensity."""

    scattering: Number
    absorption: Number
    extinction: Number


def powers(incident: SumField, scattered: Outgoing) -> CrossSections:
    """From the power Im ∮ ū ∂ₙu ds through the circle, with no use of the optical theorem."""
    wave, k = incident.fields[0] if len(incident.fields) == 1 else None, scattered.k
    if not isinstance(wave, RayField) or k.imag or len(vector(wave.angles, "an angle")) != 1:
        raise ValueError("cross-sections need one plane wave in a lossless outer medium")
    real(wave.angles[0], "the plane wave's angle")
    nodes, outflow, inflow = scattered.on_circle(), 0, 0
    for x, normal, u, slope in nodes:
        w, wx, wy = wave.jet(x)
        outflow += (mpmath.conj(u) * slope).imag
        inflow -= (mpmath.conj(u + w) * (slope + wx * normal.real + wy * normal.imag)).imag
    unit = 2 * mp.pi * scattered.radius / (len(nodes) * k * abs(wave.jet(mpmath.mpc(0))[0]) ** 2)
    return CrossSections(unit * outflow, unit * inflow, unit * (outflow + inflow))
