"""A plane wave meets a sound-soft disk. The total field is checked against the Mie series."""

import numpy as np
from scipy.special import hankel1, jv

import trefftz_verified as tv

k, radius = 16.0, 0.5
incident = tv.RayField(k, angles=[0.0])
mesh = tv.Mesh.annulus(radius, 1.0, sectors=16, layers=2)
problem = tv.Problem(mesh, k, {"inner": tv.Dirichlet(0), "outer": tv.DtN(data=incident)})
solution = tv.solve(problem, tolerance=1e-10)


def mie_series(x, y):
    m, r, theta = np.arange(45)[:, None], np.hypot(x, y), np.arctan2(y, x)
    scattered = -np.where(m, 2, 1) * 1j**m * jv(m, k * radius) / hankel1(m, k * radius)
    return np.exp(1j * k * x) + (scattered * hankel1(m, k * r) * np.cos(m * theta)).sum(axis=0)


error = solution.relative_error(mie_series, quadrature=12)
print(f"{solution.dofs} unknowns, estimate {solution.error_estimate:.1e}, error {error:.1e}")
solution.plot("abs", path="disk_scattering.png")
