"""This package's binary64 code, as an adapter. It never sees an expected value."""

import warnings
from collections import defaultdict
from types import SimpleNamespace as Input

import numpy as np
from scipy.special import hankel1

from .._checks import Array, as_complex
from ..dg.conditions import Condition, Dirichlet, DtN, Impedance, Neumann
from ..dg.problem import Problem
from ..dg.resonance import ResonanceWarning
from ..mesh.edges import Edges
from ..mesh.mesh import Mesh
from ..mesh.quadrature import EdgeRule, points_for
from ..selection.esprit import esprit
from ..solver import assemble, solve
from ..trace.weights import plane_wave_spectrum, trace_weights
from ..waves.bessel import bessel_cauchy_data, negligible_order
from ..waves.fields import Field, PointSource, RayField
from ..waves.hankel import dtn_multipliers
from ..waves.hybrid_family import ALIASED, HybridFamily
from ..waves.spaces import Hybrid, PlaneWaves

_ONLY = np.zeros(1, int)


def _space(local: Input) -> Hybrid:
    return Hybrid(local.angles, local.modes)


def _traces(local: Input, z: Array, normals: Array) -> tuple[Array, Array]:
    """Values and normal derivatives of the plain functions."""
    family = HybridFamily([_space(local)], np.array([local.k * local.h]))
    rows = family.rows(_ONLY, local.k * (z - as_complex(local.centre))[None], normals[None])[0]
    value, slope = np.split(rows * family.scales(_ONLY), 2)
    return value, local.k * slope


def _field(field: Input) -> Field:
    parts: list[Field] = [PointSource(field.k, at) for at in field.sources]
    parts += [RayField(field.k, field.angles, field.amplitudes)] if len(field.angles) else []
    return sum(parts[1:], parts[0])


def _problem(given: Input) -> tuple[Problem, list[Hybrid]]:
    makers = {"dirichlet": Dirichlet, "neumann": Neumann, "impedance": Impedance}
    names, circles, conditions = defaultdict(list), set(), dict[str, Condition]()
    for edge in (edge for edge in given.edges if edge.right < 0):
        name, data = f"{edge.condition} {edge.data}", _field(given.field) if edge.data else 0
        names[name].append([edge.a, edge.b])
        conditions[name] = (
            DtN(given.dtn_modes, data) if edge.condition == "dtn" else makers[edge.condition](data)
        )
        circles |= {name} if edge.curved else set()
    regions = {str(index): [index] for index in range(len(given.cells))}
    mesh = Mesh.from_arrays(given.vertices, [cell.corners for cell in given.cells], names, regions)
    for name in sorted(circles):
        mesh = mesh.with_circle(name, (0, 0))
    mesh = mesh.with_centres([cell.centre for cell in given.cells])
    k = {name: cell.k for name, cell in zip(regions, given.cells, strict=True)}
    problem = Problem(mesh, k, conditions, alpha=given.alpha, beta=given.beta, delta=given.delta)
    return problem, list(map(_space, given.cells))


class BuiltinAdapter:
    """Answers every case."""

    def bessel_j(self, given: Input) -> Array:
        value, _, exponents = bessel_cauchy_data(given.x, given.modes)
        return np.ldexp(value, exponents)

    def bessel_j_prime(self, given: Input) -> Array:
        return np.ldexp(*bessel_cauchy_data(given.x, given.modes)[1:])

    def hankel(self, given: Input) -> Array:
        return hankel1(given.modes, given.x)

    def dtn_multipliers(self, given: Input) -> Array:
        return dtn_multipliers(given.k, given.radius, given.modes)

    def basis_values(self, given: Input) -> Array:
        z = as_complex(given.points)
        return _traces(given, z, np.ones_like(z))[0]

    def basis_gradients(self, given: Input) -> Array:
        z = as_complex(given.points)
        return np.vstack([_traces(given, z, np.full_like(z, axis))[1] for axis in (1, 1j)])

    def basis_span(self, given: Input) -> Array:
        if len(given.modes):
            return self.basis_values(given)
        family = HybridFamily([PlaneWaves(len(given.angles))], np.array([given.k * given.h]), variant=ALIASED)
        assert family.mix is not None
        w = given.k * as_complex(given.points - given.centre)
        return family.rows(_ONLY, w[None])[0] @ family.mix[0]

    def trace_weights(self, given: Input) -> Array:
        return trace_weights(given.k, given.h, given.modes)

    def trace_gram(self, given: Input) -> Array:
        count = 2 * negligible_order(given.k * given.h * np.exp(np.abs(given.angles.imag).max(initial=0))) + 2
        normals = np.exp(2j * np.pi * np.arange(count) / count)
        value, slope = _traces(given, as_complex(given.centre) + given.h * normals, normals)
        return (
            2
            * np.pi
            * given.h
            / count
            * (given.k * value.conj().T @ value + slope.conj().T @ slope / given.k)
        )

    def gram_spectrum(self, given: Input) -> Array:
        return plane_wave_spectrum(given.k, given.h, given.count)

    def edge_integral(self, given: Input) -> Array:
        a, b = (np.asarray(as_complex(end)) for end in (given.a, given.b))
        sweep, sides = np.asarray(np.angle(b / a) * given.curved), (given.trial, given.test)
        stretch = max(local.k * np.cosh(local.angles.imag).max(initial=1) for local in sides)
        degree = max(len(local.angles) + len(local.modes) for local in sides)
        edge = Edges.of(a, b, sweep)
        length, turning = edge.speed_and_turning()[:, 0]
        rule = EdgeRule(*(part[0] for part in edge.rule(int(points_for(stretch * length, degree, turning)))))
        trial, test = (_traces(local, rule.points, rule.normals) for local in sides)
        return test[given.test_dn].conj().T @ (rule.weights[:, None] * trial[given.trial_dn])

    def matrix(self, given: Input) -> Array:
        return assemble(*_problem(given), conditioning=None).matrix

    def load(self, given: Input) -> Array:
        return assemble(*_problem(given), conditioning=None).load

    def esprit(self, given: Input) -> Array:
        return esprit(given.samples, given.rank).angles

    def solve(self, given: Input) -> Array:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", ResonanceWarning
            )  # a case's tolerance allows for its conditioning
            return solve(*_problem(given))(given.points)
