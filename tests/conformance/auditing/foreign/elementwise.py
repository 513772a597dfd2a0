"""A PWDG code that goes cell by cell, with numerical fluxes and a short Gauss rule on every edge.

The test functions are in columns, the waves' phase is at each cell's first corner, and α and β depend on the
edge's length. A comment after a line names the edges and terms that it belongs to; mutation.py edits those.
"""

import numpy as np
from scipy.special import h1vp, hankel1

WALLS = ("dirichlet", "neumann", "impedance", "dtn")


def quadrature(a, b, curved, count):
    t, w = np.polynomial.legendre.leggauss(count)
    if curved:
        turn = np.angle(b / a)  # arcs: arcs, normal, length element
        x = a * np.exp(1j * turn * (1 + t) / 2)  # arcs: arcs
        velocity = 1j * turn * x  # arcs: normal, length element
    else:
        x = a + (b - a) * (1 + t) / 2  # shared: integral
        velocity = np.full(count, b - a)  # shared: normal, length element
    ds = w * abs(velocity) / 2  # shared: length element
    n = -1j * velocity / abs(velocity)  # shared: normal
    return x, n, ds


def waves(k, angles, centre, x, n):
    d = np.exp(1j * np.asarray(angles))
    u = np.exp(1j * k * np.outer(x - centre, d.conj()).real)
    un = 1j * k * np.outer(n, d.conj()).real * u  # shared: normal, derivative
    return u, un


def assemble(points, cells, k, angles, incident_angles, arcs=(), gauss=5, delta=0.4, dtn_modes=0, **walls):
    """The data field is carried as one more trial function, whose column is minus the load."""
    z, k, p = points @ [1, 1j], np.broadcast_to(k, len(cells)), len(angles)
    owner = {(a, b): i for i, c in enumerate(cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
    condition = {frozenset(pair): name for name in WALLS for pair in walls.get(name, [])}
    curved = {frozenset(pair) for pair in [*arcs, *walls.get("dtn", [])]}
    size = p * len(cells)
    system, circle = np.zeros((size, size + 1), complex), []

    def spread(cell, x, n):
        traces = np.zeros((2, len(x), size + 1), complex)
        traces[..., cell * p : (cell + 1) * p] = waves(k[cell], angles, z[cells[cell][0]], x, n)
        return traces

    for (a, b), cell in owner.items():
        x, n, ds = quadrature(z[a], z[b], frozenset((a, b)) in curved, gauss)
        (u, un), name, h = spread(cell, x, n), condition.get(frozenset((a, b))), abs(z[b] - z[a])
        ik, alpha, beta = 1j * k[cell], 0.3 / h, 0.9 * h
        g, gn = np.zeros((2, *u.shape), complex)
        g[:, -1], gn[:, -1] = np.sum(waves(k[cell], incident_angles, 0, x, n), axis=2)
        if name is None:
            w, wn = spread(owner[b, a], x, n)
            ik = 1j * (k[cell] + k[owner[b, a]]) / 2  # interior: wavenumber, time sign, alpha, beta
            flux = (u + w) / 2 + beta / ik * (un - wn)  # interior: mean of u, beta
            slope = (un + wn) / 2 + alpha * ik * (u - w)  # interior: mean of dn u, alpha
        elif name == "dirichlet":
            flux = g + 0 * u
            slope = un + alpha * ik * (u - g)  # dirichlet: dn u v, alpha
        elif name == "neumann":
            flux = u + beta / ik * (un - gn)  # neumann: u dn v, beta
            slope = gn + 0 * u
        elif name == "impedance":
            residual = un - gn - ik * (u - g)  # impedance: any
            flux = u + delta / ik * residual  # impedance: u dn v, dn u dn v, delta
            slope = un - (1 - delta) * residual  # impedance: u v, dn u v, delta
        else:
            circle.append((x, ds, u, un, g, gn, np.full(len(x), k[cell])))
            continue
        system += (un.conj().T[:size] * ds) @ (flux - u) - (u.conj().T[:size] * ds) @ (slope - un)
    if circle:
        x, ds, u, un, g, gn, (outer, *_) = map(np.concatenate, zip(*circle, strict=True))
        m, radius = np.arange(-dtn_modes, dtn_modes + 1), abs(z[walls["dtn"][0][0]])
        symbol = outer * h1vp(m, outer * radius) / hankel1(m, outer * radius)  # dtn: multiplier, map
        e = np.exp(1j * np.outer(np.angle(x), m))
        dtn = (e * symbol) @ (e.conj().T * ds) / (2 * np.pi * radius)  # dtn: multiplier, map
        residual = un - gn - dtn @ (u - g)  # dtn: any
        tested = u.conj() + delta / (1j * outer) * (un - dtn @ u).conj()  # dtn: any
        system += (tested.T[:size] * ds) @ residual
    return system[:, :size].T, -system[:, size]
