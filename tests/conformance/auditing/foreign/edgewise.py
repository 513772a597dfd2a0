"""A PWDG code that goes edge by edge with real vectors: the matrix in closed form, and the load by Gauss.

Each block is a factor, made of d·n, times ∫ u v̄. Edges are straight, and the waves' phase is at the origin.
A comment after a line names the edges and terms that it belongs to; mutation.py edits those lines.
"""

import numpy as np

WALLS = ("dirichlet", "neumann", "impedance")


def frame(a, b):
    t = b - a  # shared: normal, length element, integral
    length = np.hypot(*t)  # shared: normal, length element
    n = np.array([t[1], -t[0]]) / length  # shared: normal
    return length, n


def mass(a, b, length, trial, test):
    """∫ exp(i (trial − test)·x) ds, for wave vectors in rows."""
    gap = trial[None] - test[:, None]  # shared: integral, conjugation
    z = 1j * gap @ (b - a)  # shared: integral
    mean = np.divide(np.expm1(z), z, out=np.ones_like(z), where=z != 0)
    return length * np.exp(1j * gap @ a) * mean


def assemble(points, cells, k, angles, incident_angles, alpha=0.5, beta=0.5, delta=0.5, gauss=20, **walls):
    k, p, d = np.broadcast_to(k, len(cells)), len(angles), np.c_[np.cos(angles), np.sin(angles)]
    owner = {(a, b): i for i, c in enumerate(cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
    condition = {frozenset(pair): name for name in WALLS for pair in walls.get(name, [])}
    matrix, load = np.zeros((len(cells), p, len(cells), p), complex), np.zeros((len(cells), p), complex)
    nodes, weights = np.polynomial.legendre.leggauss(gauss)
    for (first, second), left in owner.items():
        (a, b), right = points[[first, second]], owner.get((second, first))
        length, n = frame(a, b)
        if right is not None:
            ik = 1j * (k[left] + k[right]) / 2
            for test, s in ((left, 1), (right, -1)) if first < second else ():
                for trial, t in ((left, 1), (right, -1)):
                    un = 1j * k[trial] * (d @ n)[None]  # interior: any
                    vn = -1j * k[test] * (d @ n)[:, None]  # interior: any
                    means = s * (vn - un) / 2  # interior: mean of u, mean of dn u
                    jumps = s * t * (beta / ik * un * vn - alpha * ik)  # interior: alpha, beta
                    block = mass(a, b, length, k[trial] * d, k[test] * d)
                    matrix[test, :, trial] += (means + jumps) * block  # interior: any
            continue
        name, ik, own = condition[frozenset((first, second))], 1j * k[left], k[left] * d
        x = a + np.outer(nodes + 1, b - a) / 2  # walls: integral
        ds = weights * length / 2  # walls: length element
        wave = k[left] * np.array([np.cos(incident_angles[0]), np.sin(incident_angles[0])])
        g = np.exp(1j * x @ wave)  # walls: any
        gn = 1j * (wave @ n) * g  # walls: any
        v = np.exp(-1j * own @ x.T) * ds  # walls: any
        un, vn = 1j * own @ n, -1j * (own @ n)[:, None]
        if name == "dirichlet":
            factor = -un - alpha * ik  # dirichlet: dn u v, alpha
            load[left] -= ((vn + alpha * ik) * v) @ g  # dirichlet: u dn v, alpha
        elif name == "neumann":
            factor = vn + beta / ik * un * vn  # neumann: u dn v, beta
            load[left] += ((1 + beta / ik * vn) * v) @ gn  # neumann: dn u v, beta
        else:
            factor = (1 - delta) * (vn - ik) + delta * un * (vn / ik - 1)  # impedance: any
            load[left] += ((1 - delta + delta / ik * vn) * v) @ (gn - ik * g)  # impedance: any
        matrix[left, :, left] += factor * mass(a, b, length, own, own)  # walls: any
    return matrix.reshape(load.size, -1), load.ravel()
