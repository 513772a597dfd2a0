"""The sound-soft unit square by NGSolve's hp-FEM: geometric grading at the corners, and a radial PML.

It reads a scene and its settings as JSON from argv, and prints the total field and the CPU time.
"""

import json
import sys
import time
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ

_PML_RADIUS = 0.95
"""Just beyond the points that are measured."""


def _mesh(size: float, levels: int, grading: float, width: float) -> Any:
    square = occ.WorkPlane().RectangleC(1, 1).Face()
    square.edges.name, square.vertices.hpref = "soft", 1
    inner, outer = (occ.Circle((0, 0), radius).Face() for radius in (_PML_RADIUS, _PML_RADIUS + width))
    layer = outer - inner
    layer.faces.name = "layer"
    mesh = ng.Mesh(occ.OCCGeometry(occ.Glue([inner - square, layer]), dim=2).GenerateMesh(maxh=size))
    mesh.RefineHP(levels, grading)
    return mesh


def total_field(
    scene: dict[str, Any], size: float, degree: int, levels: int, grading: float, width: float, damping: float
) -> Any:
    k, angle, mesh = scene["k"], scene["angle"], _mesh(size, levels, grading, width)
    mesh.Curve(degree)
    mesh.SetPML(ng.pml.Radial((0, 0), _PML_RADIUS, 1j * damping), "layer")
    space = ng.H1(mesh, order=degree, complex=True, dirichlet="soft")
    (u, v), scattered = space.TnT(), ng.GridFunction(space)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (ng.grad(u) * ng.grad(v) - k**2 * u * v) * ng.dx
    form.Assemble()
    incident = ng.exp(1j * k * (np.cos(angle) * ng.x + np.sin(angle) * ng.y))
    scattered.Set(-incident, definedon=mesh.Boundaries("soft"))
    inverse = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    scattered.vec.data -= inverse * (form.mat * scattered.vec)
    scattered.vec.data += form.harmonic_extension * scattered.vec
    return (scattered + incident)(mesh(*np.transpose(scene["points"])))[:, 0]


if __name__ == "__main__":
    ng.SetNumThreads(1)
    scene, setting = json.loads(sys.argv[1])
    total_field(scene, 0.5, 2, 1, 0.3, 0.5, 1)  # lazy imports are not the solver's work
    start = time.process_time()
    values = total_field(scene, *setting)
    print(json.dumps([time.process_time() - start, values.real.tolist(), values.imag.tolist()]))
