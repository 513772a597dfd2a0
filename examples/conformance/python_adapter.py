"""A textbook PWDG code as a conformance adapter. Run this file for its report.

An adapter has a method for each kind of case that it answers. In your own pytest:

    @pytest.mark.parametrize("case", [c for c in conformance.cases() if not c.hard], ids=str)
    def test_conformance(case):
        conformance.verify(Textbook(), case)

Its plain formulas are right, but fail the hard cases.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.linalg import hankel
from scipy.special import h1vp, hankel1, jv, jvp


@cache
def reference_rule(count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def edge_rule(a, b, curved, k):
    """Points, normals and weights. Points and normals are x + iy."""
    a, b = complex(*a), complex(*b)
    t, weights = reference_rule(int(k * abs(b - a)) + 20)
    z, velocity = a + t * (b - a), np.full(len(t), b - a)
    if curved:
        z = a * np.exp(1j * np.angle(b / a) * t)
        velocity = 1j * np.angle(b / a) * z
    return z, -1j * velocity / abs(velocity), weights * abs(velocity)


def inner(trial, test, weights):
    return (test.conj().T * weights) @ trial


def waves(k, angles, x, n):
    dx, dy = np.cos(angles), np.sin(angles)
    values = np.exp(1j * k * (np.outer(x.real, dx) + np.outer(x.imag, dy)))
    return values, 1j * k * (np.outer(n.real, dx) + np.outer(n.imag, dy)) * values


def modes(k, m, x, n):
    x, n = x[:, None], n[:, None]
    below, values, above = (jv(j, k * abs(x)) * np.exp(1j * j * np.angle(x)) for j in (m - 1, m, m + 1))
    return values, k / 2 * (n * below - n.conj() * above)


def traces(family, z, n):
    """Values and normal derivatives, a column for each function."""
    x = z - complex(*family.centre)
    parts = waves(family.k, family.angles, x, n), modes(family.k, family.modes, x, n)
    return [np.hstack(pair) for pair in zip(*parts, strict=True)]


def gram(family):
    count = int(3 * family.k * family.h) + 40
    n = np.exp(2j * np.pi * np.arange(count) / count)
    u, un = traces(family, complex(*family.centre) + family.h * n, n)
    ds = 2 * np.pi * family.h / count
    return family.k * inner(u, u, ds) + inner(un, un, ds) / family.k


def data(field, z, n):
    w, wn = (part @ field.amplitudes for part in waves(field.k, field.angles, z, n))
    for x in (z - complex(*source) for source in field.sources):
        w = w + hankel1(0, field.k * abs(x))
        wn = wn + field.k * h1vp(0, field.k * abs(x)) * (x.conj() * n).real / abs(x)
    return w, wn


def multipliers(k, radius, m):
    with np.errstate(invalid="ignore"):
        return k * h1vp(m, k * radius) / hankel1(m, k * radius)


def placed(problem, index, z, n):
    """One cell's traces, in their columns of the whole system."""
    ends = np.cumsum([0] + [len(cell.angles) + len(cell.modes) for cell in problem.cells])
    both = np.zeros((2, len(z), ends[-1]), complex)
    both[..., ends[index] : ends[index + 1]] = traces(problem.cells[index], z, n)
    return both


def dtn_terms(problem, z, ds, u, un, w, wn):
    k, radius, m = problem.cells[0].k, abs(z[0]), np.arange(-problem.dtn_modes, problem.dtn_modes + 1)
    harmonics = np.exp(1j * np.outer(np.angle(z), m))
    dtn = (harmonics * multipliers(k, radius, m)) @ (harmonics.conj().T * ds) / (2 * np.pi * radius)
    r, g, penalty = un - dtn @ u, wn - dtn @ w, problem.delta / (1j * k)
    matrix = inner(u, un, ds) - inner(dtn @ u, u, ds) + penalty * inner(r, r, ds)
    return matrix, inner(g, u, ds) + penalty * inner(g, r, ds)


def assemble(problem):
    """Σ_K ∫ û ∂ₙv̄ - q̂ v̄ over ∂K, with the numerical fluxes û of u and q̂ of ∂ₙu."""
    alpha, beta, delta = problem.alpha, problem.beta, problem.delta
    matrix, load, circle = 0, 0, []
    for edge in problem.edges:
        k = np.mean([problem.cells[index].k for index in (edge.left, edge.right) if index >= 0])
        z, n, ds = edge_rule(*problem.vertices[[edge.a, edge.b]], edge.curved, k + problem.dtn_modes)
        u, un = v, vn = placed(problem, edge.left, z, n)
        w, wn = data(problem.field, z, n) if edge.data else (0 * z, 0 * z)
        ik, u_data, q_data = 1j * k, 0 * z, 0 * z
        if edge.condition == "dtn":
            circle.append((z, ds, u, un, w, wn))
            continue
        if edge.condition == "interior":
            r, rn = placed(problem, edge.right, z, n)
            u_hat, q_hat = (u + r) / 2 + beta / ik * (un - rn), (un + rn) / 2 + alpha * ik * (u - r)
            v, vn = u - r, un - rn
        elif edge.condition == "dirichlet":
            u_hat, q_hat, u_data, q_data = 0 * u, un + alpha * ik * u, w, -alpha * ik * w
        elif edge.condition == "neumann":
            u_hat, q_hat, u_data, q_data = u + beta / ik * un, 0 * u, -beta / ik * wn, wn
        else:
            u_hat, q_hat = (1 - delta) * u + delta / ik * un, delta * un + (1 - delta) * ik * u
            u_data, q_data = -delta / ik * (wn - ik * w), (1 - delta) * (wn - ik * w)
        matrix = matrix + inner(u_hat, vn, ds) - inner(q_hat, v, ds)
        load = load - inner(u_data, vn, ds) + inner(q_data, v, ds)
    more = dtn_terms(problem, *map(np.concatenate, zip(*circle, strict=True))) if circle else (0, 0)
    return matrix + more[0], load + more[1]


class Textbook:
    """Each method takes a case's input. Leave a method out, or return None, to skip cases."""

    def __init__(self):
        self.conventions = {"time": "exp(-iwt)", "test_index": "row"}  # optional: these are defaults

    def bessel_j(self, given):
        return jv(given.modes, given.x)

    def bessel_j_prime(self, given):
        return jvp(given.modes, given.x)

    def hankel(self, given):
        return hankel1(given.modes, given.x)

    def dtn_multipliers(self, given):
        return multipliers(given.k, given.radius, given.modes)

    def basis_values(self, given):
        z = given.points @ [1, 1j]
        return traces(given, z, z)[0]

    basis_span = basis_values

    def basis_gradients(self, given):
        z = given.points @ [1, 1j]
        return np.vstack([traces(given, z, np.full_like(z, axis))[1] for axis in (1, 1j)])

    def trace_weights(self, given):
        x = given.k * given.h
        return np.sqrt(2 * np.pi * x * (jv(given.modes, x) ** 2 + jvp(given.modes, x) ** 2))

    def trace_gram(self, given):
        return gram(given)

    def gram_spectrum(self, given):
        angles = 2 * np.pi * np.arange(given.count) / given.count
        family = SimpleNamespace(k=given.k, h=given.h, centre=(0, 0), angles=angles, modes=np.zeros(0))
        return np.linalg.eigvalsh(gram(family))

    def edge_integral(self, given):
        z, n, ds = edge_rule(given.a, given.b, given.curved, max(given.trial.k, given.test.k))
        return inner(traces(given.trial, z, n)[given.trial_dn], traces(given.test, z, n)[given.test_dn], ds)

    def matrix(self, given):
        return assemble(given)[0]

    def load(self, given):
        return assemble(given)[1]

    def esprit(self, given):
        rows = len(given.samples) // 2 + 1
        signal = np.linalg.svd(hankel(given.samples[:rows], given.samples[rows - 1 :]))[0][:, : given.rank]
        return 1j * np.log(np.linalg.eigvals(np.linalg.lstsq(signal[:-1], signal[1:])[0]))

    def solve(self, given):
        coefficients, z = np.linalg.solve(*assemble(given)), given.points @ [1, 1j]
        fields = np.array([placed(given, index, z, z)[0] @ coefficients for index in range(len(given.cells))])
        return fields[given.point_cells, np.arange(len(z))]


if __name__ == "__main__":
    from trefftz_verified import conformance

    print(conformance.check(Textbook()))
