"""The benchmark problem, solved by NGSTrefftz and by NGSolve's finite elements."""

import time
from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh
from ngstrefftz import trefftzfespace

from .task import SOURCE, Task, serve, warp

_ASYMPTOTIC_TERMS = 14  # at kr ≥ 34, the next is below 1e-15


def _hankel(order: int, z: Any) -> Any:
    """H⁽¹⁾ by its large-argument series (DLMF 10.17.5), since NGSolve has no Bessel functions."""
    series, step = 1, 0.125j / z
    for j in range(_ASYMPTOTIC_TERMS, 0, -1):
        series = 1 + (4 * order**2 - (2 * j - 1) ** 2) / j * step * series
    return ng.sqrt(2 / (np.pi * z)) * ng.exp(1j * (z - np.pi * (2 * order + 1) / 4)) * series


def _boundary_data(k: float) -> Any:
    offset = ng.CF((ng.x, ng.y)) - ng.CF(SOURCE)
    r = ng.Norm(offset)
    return (
        -k * (_hankel(1, k * r) * (offset * ng.specialcf.normal(2)) / r + 1j * _hankel(0, k * r))
    ).Compile()


def _plane_wave_forms(mesh: Any, task: Task) -> tuple[Any, Any, Any]:
    """PWDG in impedance traces, which for α = β = δ = 1/2 needs the fewest products."""
    trial, test = spaces = [
        trefftzfespace(mesh, order=task.order // 2, eq=equation, complex=True, dgjumps=True)
        for equation in ("helmholtz", "helmholtzconj")
    ]
    for space in spaces:
        space.SetCoeff(task.k)
    u, v, normal, ik = trial.TrialFunction(), test.TestFunction(), ng.specialcf.normal(2), 1j * task.k

    def trace(w: Any, sign: int) -> Any:
        return ng.grad(w) * normal + sign * ik * w

    near = (trace(u, -1) - trace(u.Other(), -1)) * trace(v, 1)
    far = (trace(u.Other(), 1) - trace(u, 1)) * trace(v.Other(), -1)
    form = ng.BilinearForm(trialspace=trial, testspace=test)
    form += (near + far).Compile() * ng.dx(skeleton=True)
    form += (trace(u, -1) * trace(v, 1)).Compile() * ng.ds(skeleton=True)
    load = ng.LinearForm(test)
    load += _boundary_data(task.k) * trace(v, 1) * ng.ds(skeleton=True)
    return trial, form, load


def _finite_element_forms(mesh: Any, task: Task) -> tuple[Any, Any, Any]:
    """Symmetric storage, with the cell interiors condensed."""
    space = ng.H1(mesh, order=task.order, complex=True)
    u, v = space.TnT()
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (ng.grad(u) * ng.grad(v) - task.k**2 * u * v) * ng.dx
    form += -1j * task.k * u * v * ng.ds
    return space, form, ng.LinearForm(_boundary_data(task.k) * v * ng.ds(bonus_intorder=4))


def run(task: Task) -> tuple[float, int, Callable[[Any], Any]]:
    # Plane waves get the same mesh as ours. FEM gets the other diagonals, which suit it better.
    mapping, flip = warp if task.warped else None, task.method != "FEM"
    mesh = MakeStructured2DMesh(task.cells == "quad", task.n, task.n, mapping=mapping, flip_triangles=flip)
    space, form, load = (_finite_element_forms if task.method == "FEM" else _plane_wave_forms)(mesh, task)
    form.Assemble()
    load.Assemble()
    assembled, u = time.process_time(), ng.GridFunction(space)
    u.vec.data = form.mat.Inverse(space.FreeDofs(form.condense), inverse=task.inverse) * load.vec
    if form.condense:
        u.vec.data += form.harmonic_extension * u.vec
    return assembled, space.ndof, lambda points: u(mesh(points[:, 0], points[:, 1]))[:, 0]


if __name__ == "__main__":
    ng.SetNumThreads(1)
    ng.SetHeapSize(500_000_000)
    serve(run)
