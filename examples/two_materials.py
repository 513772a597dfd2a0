"""A glass lens in air, meshed by Gmsh from lens.geo. The field inside is checked against its series."""

from pathlib import Path

import numpy as np
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

k_air, k_glass, radius = 12.0, 18.0, 0.5
mesh = tv.Mesh.read(Path(__file__).with_name("lens.msh")).with_circle("surface").with_circle("outer")
incident = tv.RayField(k_air, angles=[0.0])
problem = tv.Problem(mesh, {"air": k_air, "glass": k_glass}, {"outer": tv.DtN(data=incident)})
solution = tv.solve(problem, tv.PlaneWaves(37))

# Continuity of u and its radial slope, mode by mode.
m, outside, inside = np.arange(-35, 36), k_air * radius, k_glass * radius
determinant = k_air * jv(m, inside) * h1vp(m, outside) - k_glass * jvp(m, inside) * hankel1(m, outside)
series = tv.BesselField(k_glass, m, 1j**m * 2j / (np.pi * radius * determinant))

error = solution.relative_error(series, "glass")
print(f"{solution.dofs} unknowns, residual {solution.relative_residual:.1e}, error in the glass {error:.1e}")
solution.plot("abs", path="two_materials.png")
solution.to_vtk("two_materials.vtu")
