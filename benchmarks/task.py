"""The benchmark problem, and the protocol by which each solver's process reports on it.

Unit square, ∂ₙu - iku = g, α = β = δ = 1/2, exact solution H₀⁽¹⁾(k|x - (-0.25, 0)|).
This module needs only numpy and scipy, so that the peer can run in another environment.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import hankel1

SOURCE = (-0.25, 0.0)
SAMPLES = 50_000


class Task(NamedTuple):
    """n × n squares, as "quad" or "triangle" cells. `order` is p, or the FEM degree; see also `warp`."""

    method: str
    k: float
    n: int
    cells: str
    order: int
    warped: bool = False
    inverse: str = ""


def warp(x: Any, y: Any) -> tuple[Any, Any]:
    """A smooth map of the square to itself, after which no two cells are alike."""
    bump = 0.3 * x * (1 - x) * y * (1 - y)
    return x + bump, y + 0.7 * bump


def sampled_error(values: Callable[[Any], Any], k: float) -> float:
    """The relative L² error by seeded Monte Carlo: the same points for each solver, good to a few %."""
    points = np.random.default_rng(0).uniform(size=(SAMPLES, 2))
    exact = hankel1(0, k * np.hypot(*(points - SOURCE).T))
    return float(np.linalg.norm(values(points) - exact) / np.linalg.norm(exact))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def serve(run: Callable[[Task], tuple[float, int, Callable[[Any], Any]]]) -> None:
    """Time `run` on the task in argv, and print the result as JSON.

    `run` goes from mesh to solution, and returns the clock after assembly, the unknowns and the field.
    """
    task = Task(*json.loads(sys.argv[1]))
    run(task._replace(n=2, k=16, order=3))  # lazy imports are not the solver's work
    idle, start = peak_bytes(), time.process_time()
    assembled, dofs, field = run(task)
    end, peak = time.process_time(), peak_bytes()
    times = {"seconds": end - start, "assembly": assembled - start, "solve": end - assembled}
    sizes = {"peak": peak, "growth": peak - idle, "dofs": dofs}
    print(json.dumps(times | sizes | {"error": sampled_error(field, task.k)}))
