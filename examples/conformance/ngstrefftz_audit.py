"""Audit NGSTrefftz's plane-wave space and NGSolve's assembly, on a mesh from Netgen.

pip install ngsolve ngstrefftz
python ngstrefftz_audit.py
trefftz-verified audit mine.npz
"""

import ngsolve as ng
import numpy as np
from ngstrefftz import trefftzfespace
from scipy.sparse import coo_array

# The code's own mesh and solve: an impedance problem with all flux parameters 1/2.
k, order, angle = 8.0, 4, 0.3
mesh = ng.Mesh(ng.unit_square.GenerateMesh(maxh=0.25))
trials, tests = (
    trefftzfespace(mesh, order=order, eq=name, complex=True, dgjumps=True)
    for name in ("helmholtz", "helmholtzconj")
)
trials.SetCoeff(k)
tests.SetCoeff(k)
u, v, n, ik = trials.TrialFunction(), tests.TestFunction(), ng.specialcf.normal(2), 1j * k
un, vn, other_un, other_vn = (ng.grad(w) * n for w in (u, v, u.Other(), v.Other()))
inside, outside = (measure(skeleton=True, bonus_intorder=20) for measure in (ng.dx, ng.ds))
d = ng.CF((np.cos(angle), np.sin(angle)))
g = ik * (d * n - 1) * ng.exp(ik * d * ng.CF((ng.x, ng.y)))
a, f = ng.BilinearForm(trialspace=trials, testspace=tests), ng.LinearForm(tests)
a += (u + u.Other() + (un - other_un) / ik) / 2 * (vn - other_vn) * inside
a += -(un + other_un + ik * (u - u.Other())) / 2 * (v - v.Other()) * inside
a += (u + un / ik) / 2 * (vn - ik * v) * outside
f += g / 2 * (v + vn / ik) * outside
solution = a.Assemble().mat.Inverse(inverse="umfpack") * f.Assemble().vec

# The glue.
rows, columns, values = a.mat.COO()
np.savez(
    "mine.npz",
    points=[vertex.point for vertex in mesh.vertices],
    cells=[[vertex.nr for vertex in cell.vertices] for cell in mesh.Elements()],
    impedance=[[vertex.nr for vertex in edge.vertices] for edge in mesh.Elements(ng.BND)],
    k=k,
    angles=2 * np.pi * np.arange(2 * order + 1) / (2 * order + 1),
    incident_angles=angle,
    matrix=coo_array((values, (rows, columns))),
    load=f.vec.FV().NumPy(),
    coefficients=solution.Evaluate().FV().NumPy(),
)
