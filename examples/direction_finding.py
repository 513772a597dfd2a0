"""Which rays make up a field? From noisy samples of u and ∂ₙu on a circle, find their complex angles."""

import numpy as np

import trefftz_verified as tv

k, radius, count, noise = 16.0, 0.4, 64, 1e-6
hidden = tv.RayField(k, angles=[-2.0, 0.3, 1.2 + 0.25j], amplitudes=[1, 0.5j, 0.2])

# The measurement. From here on, only these samples are used.
theta = 2 * np.pi * np.arange(count) / count
normals = np.column_stack([np.cos(theta), np.sin(theta)])
points = radius * normals
errors = noise * np.random.default_rng(0).standard_normal((2, count, 2)) @ [1, 1j]
values = hidden(points) + errors[0]
fluxes = (hidden.gradient(points) * normals).sum(axis=1) + k * errors[1]

data = tv.BoundaryData(k, points, normals, np.full(count, 2 * np.pi * radius / count), values, fluxes)
found = tv.select(data, p=15, accuracy=3 * noise)
print(f"{len(found.space.angles)} rays and {len(found.space.modes)} modes, misfit {found.error:.1e}")
print("angles:", found.space.angles.round(5))
