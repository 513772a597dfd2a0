"""The solver's defaults on the paper's problems, and on others that the search was not tuned on."""

import time
from functools import partial
from typing import Any

from matplotlib.figure import Figure

import trefftz_verified as tv

from ..outcome import Outcome, Progress, Table
from . import table5, table11
from .annulus import HANKEL, annulus_problem, solve_as_the_paper
from .field_plots import panels
from .table7 import WITH_OUR_START

TITLE = "The defaults against the paper's procedure, and on other problems"
FIXED_BUDGETS = (21, 27, 33, 41, 49, 57, 65, 81, 97)
SELECTED_BUDGETS = (21, 27, 33, 39)
ERROR = "rel. L2 error"
Case = tuple[tv.Problem, tv.Field, int]


def other_problems() -> dict[str, Case]:
    """(problem, exact field, p), with p low enough that FB modes leave an error to remove."""
    shifted, shorter = tv.PointSource(16, (0.2, -0.15)), tv.PointSource(27)
    outside, square = tv.PointSource(20, (-0.25, 0.3)), tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)
    cavity, corner = table11.l_shape(2), table11.FIELD
    return {
        "off-centre source": (annulus_problem(shifted), shifted, 21),
        "k=27": (annulus_problem(shorter, 27), shorter, 27),
        "triangles": (tv.Problem(square, 20, tv.Impedance(outside)), outside, 15),
        "closed L-shape": (cavity, corner, 11),
        "absorbing L-shape": (tv.Problem(cavity.mesh, corner.k, tv.Impedance(corner)), corner, 11),
    }


def measured(problem: tv.Problem, exact: tv.Field, space: tv.Hybrid | tv.Adaptive) -> dict[str, Any]:
    """One solve with the defaults. The exact field is used afterwards, for the error."""
    start = time.perf_counter()
    solution = tv.solve(problem, space)
    seconds, error = time.perf_counter() - start, solution.relative_error(exact)
    return {
        ERROR: error,
        "seconds": seconds,
        "dofs": solution.dofs,
        "residual / error": solution.relative_residual / error,
        "history": solution.history,
    }


def _hankel_rows(progress: Progress) -> dict[str, dict[str, Any]]:
    """Each row also holds the error of the paper's procedure, recomputed, for the plot."""
    problem, table = annulus_problem(), {}
    pairs: list[tuple[str, int, Any, Any]] = [
        *(("plane waves", p, tv.PlaneWaves(p), tv.PlaneWaves(p, stable=False)) for p in FIXED_BUDGETS),
        *(("FB modes", p, tv.FourierBessel(p), None) for p in FIXED_BUDGETS),
        *(
            ("known field", p, tv.Adaptive(p, HANKEL), tv.Adaptive(p, HANKEL, selector=WITH_OUR_START))
            for p in SELECTED_BUDGETS
        ),
    ]
    for name, p, ours, papers in pairs:
        progress(label := f"{name}, p={p}")
        table[label] = measured(problem, HANKEL, ours) | {"family": name, "p": p}
        if papers is not None:
            table[label]["paper's procedure"] = solve_as_the_paper(problem, papers).relative_error(HANKEL)
    return table


def draw(table: Table) -> Figure:
    """The error against p on the centred Hankel problem, and the residual of each adaptive cycle."""
    figure, (errors, cycles) = panels(2, 5.6, 4.4)
    for family, column, style, label in (
        ("plane waves", "paper's procedure", "C0s:", "plane waves, paper's procedure"),
        ("plane waves", ERROR, "C0o-", "plane waves, default"),
        ("FB modes", ERROR, "C2x--", "FB modes, default"),
        ("known field", "paper's procedure", "C3s:", "selected, paper's procedure"),
        ("known field", ERROR, "C3o-", "selected, default"),
    ):
        rows = [row for row in table.values() if row.get("family") == family]
        errors.semilogy([row["p"] for row in rows], [row[column] for row in rows], style, label=label, ms=4)
    errors.set(
        title="Centred Hankel problem", xlabel="functions an element, $p$", ylabel="relative $L^2$ error"
    )
    for label, row in table.items():
        if row["history"]:
            (line,) = cycles.semilogy(row["history"], ".-", label=label.split(",")[0])
            cycles.plot(row["history"].index(min(row["history"])), row[ERROR], "*", c=line.get_color(), ms=9)
    cycles.plot([], [], "k*", label="true error of the result")
    cycles.set(title="Selection without the exact field", xlabel="cycle", ylabel="relative skeleton residual")
    cycles.locator_params(axis="x", integer=True)
    for axes in (errors, cycles):
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper right")
    return figure


def compute(progress: Progress) -> Outcome:
    def own_fluxes(p: int) -> tv.Adaptive:
        return tv.Adaptive(p, progress=progress)

    table = _hankel_rows(progress)
    table["Herglotz, known field"] = measured(table5.PROBLEM, table5.FIELD, tv.Adaptive(21, table5.FIELD))
    table["centred source, own fluxes"] = measured(annulus_problem(), HANKEL, own_fluxes(21))
    for name, (problem, exact, p) in other_problems().items():
        spaces: dict[str, tv.Hybrid | tv.Adaptive] = {
            "FB modes": tv.FourierBessel(p),
            "known field": tv.Adaptive(p, exact),
            "own fluxes": own_fluxes(p),
        }
        for kind, space in spaces.items():
            progress(label := f"{name}, {kind}")
            table[label] = measured(problem, exact, space)
    return Outcome(table, {"beyond": partial(draw, table)})
