"""The rank ceiling of Table 6: proved in ball arithmetic, then passed in arbitrary precision."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import trefftz_verified as tv
from trefftz_verified import reference as ref

from ..outcome import Outcome, Progress, Table
from .annulus import HANKEL, THRESHOLD, annulus_problem, plane_wave_row
from .unlimited_waves import TRACE_RADIUS, K, digits_lost, global_error, local_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "The plane-wave rank ceiling, certified and then passed in arbitrary precision"
BUDGETS = (37, 41, 45, 49, 57, 65, 81, 97)
SATURATED = range(41, 98)
_LAST_MODE = 80
"""The terms fall by 0.44/0.75 a mode, so those past it are 1e-7 of those that 97 waves miss."""
# Tables 8 and 9, as (h, threshold). Text, so that the certificates hold for the decimals themselves.
SETTINGS = (
    *(("0.44", threshold) for threshold in ("1e-10", "1e-11", "1e-12", "1e-13")),
    *(("0.425", "1e-12"), ("0.46", "1e-12"), ("0.46", "1e-11"), ("0.5", "1e-11"), ("0.5", "1e-10")),
)


def _certificate(h: str, threshold: str, budgets: range) -> dict[str, Any]:
    """The proved rank if these p share one, and the eigenvalues nearest the threshold from either side."""
    proofs = [ref.certified_rank(K, h, p, threshold, dps=30) for p in budgets]
    spectra = [(sorted(map(float, proof.ratios), reverse=True), proof.rank) for proof in proofs]
    ranks = sorted({proof.rank for proof in proofs})
    return {
        "certified r_K": ranks[0] if len(ranks) == 1 else str(ranks),
        "last kept": min(ratios[rank - 1] for ratios, rank in spectra),
        "first dropped": max(ratios[rank] for ratios, rank in spectra),
        "threshold": float(threshold),
        "binary64 spectra": [tv.plane_wave_spectrum(K, float(h), p) for p in budgets],
    }


def certified_rows() -> dict[str, dict[str, Any]]:
    """Every p from 41 to 97 at the paper's setting, then p = 97 at each setting of Tables 8 and 9."""
    rows = {"p=41..97": _certificate(TRACE_RADIUS, str(THRESHOLD), SATURATED)}
    return rows | {f"h={h}, tau={tau}": _certificate(h, tau, SATURATED[-1:]) for h, tau in SETTINGS}


def _least_squares_error(p: int) -> float:
    """The local error by another route: sampled data in binary64, and no Graf theorem."""
    modes, centres = np.arange(-_LAST_MODE, _LAST_MODE + 1), annulus_problem().mesh.centres
    h = float(TRACE_RADIUS)
    data = np.array([tv.modal_data(HANKEL, K, h, centre, _LAST_MODE).vector for centre in centres]).T
    span = (1j**modes * tv.trace_weights(K, h, modes))[:, None] * (modes[:, None] % p == np.arange(p))
    span /= np.linalg.norm(span, axis=0)  # Theorem T2's eigenvectors, which are orthogonal
    return float(np.linalg.norm(data - span @ (span.conj().T @ data)) / np.linalg.norm(data))


def local_row(p: int) -> dict[str, Any]:
    """The enclosures of the local error, with and without the paper's rank threshold."""
    (whole, whole_radius), (cut, cut_radius) = local_error(p), local_error(p, str(THRESHOLD))
    return {
        "p": p,
        "local error": whole,
        "local error, rank cut": cut,
        "local radius": max(whole_radius, cut_radius),
        "local error, binary64": _least_squares_error(p),
    }


def continued_row(p: int) -> dict[str, Any]:
    """The global error is computed twice: the second time with 12 more digits and 10 more nodes an edge."""
    dps, order = digits_lost(p) + 14, p // 2 + 22  # p waves combine to modes up to p/2
    rough, fine = global_error(p, order, dps), global_error(p, order + 10, dps + 12)
    return local_row(p) | {
        "digits": (dps, dps + 12),
        "nodes": (order, order + 10),
        "L2 error": float(fine),
        "L2 change": float(abs(rough - fine) / fine),
        "L2 error, rank cut": plane_wave_row(p)["rel. L2 error"],
        "L2 error, default": tv.solve(annulus_problem(), tv.PlaneWaves(p)).relative_error(HANKEL),
    }


def draw(table: Table) -> "Figure":
    """The local and the global error against p."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    local, whole = figure.subplots(1, 2)
    rows = [row for row in table.values() if "p" in row]
    budgets = [row["p"] for row in rows]
    for axes, column, style, label in (
        (local, "local error, rank cut", "C3s-", "rank threshold 1e-12"),
        (local, "local error", "C0o-", "whole span, enclosed"),
        (whole, "L2 error, rank cut", "C3s-", "rank threshold 1e-12, binary64"),
        (whole, "L2 error", "C0o-", "whole span, arbitrary precision"),
        (whole, "L2 error, default", "C1x--", "whole span, binary64 (the default)"),
    ):
        axes.semilogy(budgets, [row[column] for row in rows], style, label=label)
    whole.axhline(2.0**-53, color="grey", linestyle=":", label="binary64 unit roundoff")
    local.set(title="Best approximation on the trace disks", ylabel="relative trace error")
    whole.set(title="PWDG solution on the annulus", ylabel="relative $L^2$ error")
    for axes in (local, whole):
        axes.set(xlabel="plane waves on each element, $p$", xticks=budgets)
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left")
    return figure


def compute(progress: Progress) -> Outcome:
    progress("certified ranks")
    table = certified_rows()
    for p in BUDGETS:
        progress(f"p={p}")
        table[f"p={p}"] = continued_row(p)
    return Outcome(table, {"ceiling": partial(draw, table)})
