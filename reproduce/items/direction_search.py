"""Three real directions shared by all cells, sought for the Herglotz–DtN field globally and locally.

The optimiser, its start and its tolerances are those of the author's repository, github.com/shelvean/d-pwdg.
Times are CPU time on one thread, so that other work on the machine does not count.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from threadpoolctl import threadpool_limits

import trefftz_verified as tv

from .annulus import K, annulus_problem, solve_as_the_paper

FIELD = tv.HerglotzField(K)
START = 0.5 + 2 * np.pi * np.arange(3) / 3
_MODES = np.arange(-40, 41)
"""κh is at most 8.2, so τ_m has fallen by 1e-20 at the ends."""
Objective = Callable[[np.ndarray], float]


def nelder_mead(objective: Objective, start: np.ndarray) -> OptimizeResult:
    """The optimiser of Tables 14 and 15."""
    options = {"xatol": 1e-4, "fatol": 1e-10, "maxfev": 400}
    return minimize(objective, start, method="Nelder-Mead", options=options)


def cpu_seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    """What `work` returns, and what it costs."""
    with threadpool_limits(1):
        start = time.process_time()
        return work(), time.process_time() - start


class Comparison:
    """The two objectives on one mesh. By default h = 0.55 hypot(Δr, r Δθ), with r the cell's outer radius."""

    def __init__(self, sectors: int, layers: int, radius: float | None = None) -> None:
        self.problem = annulus_problem(FIELD, K, sectors, layers)
        centres, depth = self.problem.mesh.centres, 0.5 / layers
        arcs = (np.hypot(*centres.T) + depth / 2) * 2 * np.pi / sectors
        radii = 0.55 * np.hypot(depth, arcs) if radius is None else np.full(len(centres), radius)
        self._radius = float(radii.max())
        self.data = [tv.modal_data(FIELD, K, h, x, _MODES[-1]) for x, h in zip(centres, radii, strict=True)]
        self._targets = np.array([data.vector for data in self.data])[..., None]
        self._weights = np.array([1j**_MODES * tv.trace_weights(K, h, _MODES) for h in radii])[..., None]

    def solve(self, angles: np.ndarray) -> tv.Solution:
        """The paper's dense solve in graph–Riesz coordinates."""
        return solve_as_the_paper(self.problem, tv.Hybrid(angles), self._radius)

    def global_residual(self, angles: np.ndarray) -> float:
        """Φ_DG, eq. 5.33."""
        return self.solve(angles).residual ** 2

    def local_misfit(self, angles: np.ndarray) -> float:
        """The sum of F (eq. 5.2) over the cells, by one batched QR: a loop would time Python instead."""
        basis = np.linalg.qr(self._weights * np.exp(-1j * np.outer(_MODES, angles)))[0]
        return float(np.linalg.norm(self._targets - basis @ (basis.conj().mT @ self._targets)) ** 2)

    def search(self, objective: Objective, start: np.ndarray = START) -> dict[str, Any]:
        """The search, and then one solve."""
        found, selection = cpu_seconds(lambda: nelder_mead(objective, start))
        solution, final = cpu_seconds(lambda: self.solve(found.x))
        return {
            "angles": found.x,
            "evals": int(found.nfev),
            "converged": bool(found.success),
            "per trial (ms)": 1e3 * selection / found.nfev,
            "selection (s)": selection,
            "final DG (s)": final,
            "total (s)": selection + final,
            "rel. L2": solution.relative_error(FIELD),
            "residual": solution.residual**2,
        }

    def both(self, start: np.ndarray = START) -> tuple[dict[str, Any], dict[str, Any]]:
        """The global search and the local one."""
        return self.search(self.global_residual, start), self.search(self.local_misfit, start)


def error_gap(first: dict[str, Any], second: dict[str, Any]) -> float:
    """By how many per cent the larger of two searches' errors exceeds the smaller."""
    smaller, larger = sorted([first["rel. L2"], second["rel. L2"]])
    return float(100 * (larger / smaller - 1))
