"""The benchmark problem, solved with this package's defaults."""

import time

import numpy as np

import trefftz_verified as tv

from .task import SOURCE, Task, serve, warp

SPACES = {"plane waves": tv.PlaneWaves, "FB modes": tv.FourierBessel}


def run(task: Task) -> tuple[float, int, tv.Solution]:
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), task.n, task.n, cells=task.cells)
    if task.warped:
        mesh = tv.Mesh.from_arrays(np.column_stack(warp(*mesh.points.T)), mesh.cells)
    problem = tv.Problem(mesh, task.k, tv.Impedance(tv.PointSource(task.k, SOURCE)))
    system = tv.assemble(problem, SPACES[task.method](task.order))
    return time.process_time(), system.dofs, system.solve()


if __name__ == "__main__":
    serve(run)
