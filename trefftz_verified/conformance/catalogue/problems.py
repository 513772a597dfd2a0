"""Assembled systems and whole solves."""

from collections.abc import Iterator

from .draft import Draft, Json, phase
from .meshes import problem, with_points

UNEQUAL = (0.75, 0.375, 0.25)
"""α, β and δ with α ≠ β, δ ≠ 1 - δ and none of them ½, so that no mix-up cancels."""
MIXED = "dirichlet neumann impedance"
OUTSIDE, IN_THE_HOLE = (-0.5, -0.25), (0.0625, 0.03125)
_BOUNDARY_TARGETS = {
    "dirichlet": "an inward normal; the sign of the penalty",
    "neumann": "an inward normal; 1 / (i k) taken as i / k",
    "impedance": "-delta u conj(dn v), as misprinted in the paper, for +(1 - delta) u conj(dn v)",
}


def _systems() -> Iterator[tuple[str, Json, str]]:
    """One cell has no interior terms, so each boundary condition is first seen alone."""
    for condition, target in _BOUNDARY_TARGETS.items():
        yield f"{condition}_one", problem("one", condition, 4, 5), target
        unequal = problem("one", condition, 4, 5, flux=UNEQUAL)
        yield f"{condition}_flux", unequal, "alpha and beta exchanged; delta for 1 - delta"
        yield f"{condition}_two", problem("two", condition, 4, 3), "the neighbour's normal in the jumps"
    yield "mixed", problem("two", MIXED, 4, 5, flux=UNEQUAL), "alpha and beta exchanged"
    yield "quads", problem("quads", MIXED, 6, 3, source=OUTSIDE), "blocks misplaced; H^(2) in the data"
    yield "uneven", problem("two", "impedance", 4, (3, 5)), "the same size assumed for every cell"
    yield "fb", problem("two", MIXED, 6, 0, range(-2, 3)), "modes not conjugated in the test function"
    hybrid = problem("two", MIXED, 6, [0.5, 2 + 0.5j], range(-1, 2), flux=UNEQUAL)
    yield "hybrid", hybrid, "a complex angle not conjugated in the test function"
    yield "interface", problem("two", "impedance", (4, 8), 3), "one side's k for the mean k on an interface"
    yield "high_frequency", problem("two", "impedance", 32, 3), "quadrature that does not grow with k"
    yield "ring", problem("ring4", "dirichlet impedance", 4, 3), "chords for arcs; the normal in a hole"
    outgoing = problem("ring4", "dirichlet dtn=0", 4, 3, dtn_modes=6)
    yield "dtn", outgoing, "H^(2) for H^(1); a DtN map applied edge by edge"
    total = problem("ring8", "neumann=0 dtn", 3, 0, range(-1, 1), flux=UNEQUAL, dtn_modes=4)
    yield "dtn_data", total, "the radius in the Fourier coefficients; the adjoint map in the load"
    yield from _on_triangles("holed4", 3, 5)


def _on_triangles(holed: str, waves: int, modes: int) -> Iterator[tuple[str, Json, str]]:
    """Set 2: for codes that have only triangles, Dirichlet walls and perhaps a DtN circle."""
    outside = problem("triangles", "dirichlet", 4.75, waves, source=OUTSIDE)
    yield "dirichlet_source", outside, "H^(2) in the data"
    frame = problem("frame", "dirichlet dirichlet", 3, waves, source=IN_THE_HOLE)
    yield "dirichlet_hole", frame, "the normal in a hole"
    scattered = problem(holed, "dirichlet dtn=0", 4, waves, dtn_modes=modes)
    yield "dtn_triangles", scattered, "a DtN term missing, unconjugated or one mode short"
    source = problem("holed8", "dirichlet dtn=0", 3, waves + 1, source=IN_THE_HOLE, dtn_modes=modes + 2)
    yield "dtn_triangles_source", source, "H^(2) in the data or the map; an odd number of directions assumed"
    total = problem(holed, "neumann=0 dtn", 4, waves, flux=UNEQUAL, dtn_modes=modes)
    yield "dtn_triangles_data", total, "the incident field's share of the DtN condition"


def assembly() -> Iterator[Draft]:
    """Matrices and loads in the plain basis."""
    for kind in ("matrix", "load"):
        for name, given, target in _systems():
            growth = 2 * max(phase(cell, 2) for cell in given["cells"]) + given["dtn_modes"]
            if kind == "matrix":  # which does not depend on the data
                given = {key: value for key, value in given.items() if key != "field"}
                given["edges"] = [{**edge, "data": False} for edge in given["edges"]]
            yield Draft(kind, name, given, target, "norm", growth, "phase of the products")


def _solves() -> Iterator[tuple[str, Json, str]]:
    """The spaces are small, so that the discrete solution depends visibly on the fluxes."""
    for condition, target in _BOUNDARY_TARGETS.items():
        patch = problem("two", condition, 3, 5, rays=[0])
        yield f"patch_{condition}", patch, "an inconsistent form: this exact field lies in the space"
        yield condition, problem("triangles", condition, 4.75, 5, rays=[0.75, -2]), target
    yield "flux", problem("triangles", MIXED, 8, 7, flux=UNEQUAL), "alpha and beta exchanged"
    yield "quads", problem("quads", "impedance", 8, 9), "a sign or an index in the global system"
    yield "even", problem("quads", "impedance", 8, 8), "an odd number of directions assumed"
    yield "uneven", problem("quads", MIXED, 6, (5, 7, 9)), "the same size assumed for every cell"
    yield "source", problem("triangles", "impedance", 8, 7, source=OUTSIDE), "H^(2) in the data"
    yield "high_frequency", problem("quads", "impedance", 24, 21), "quadrature that does not grow with k"
    yield "fb", problem("quads", MIXED, 8, 0, range(-4, 5)), "modes not conjugated in the test function"
    hybrid = problem("quads", "impedance", 8, [0.5, 2 + 0.5j], range(-2, 3))
    yield "hybrid", hybrid, "a complex angle not conjugated in the test function"
    yield "interface", problem("quads", "impedance", (4, 8), 7), "one side's k for the mean k on an interface"
    yield "ring", problem("ring8", "dirichlet impedance", 4, 7), "chords for arcs; the normal in a hole"
    radiating = problem("ring4", "dirichlet dtn=0", 4, 7, source=(0.125, 0), dtn_modes=12)
    yield "dtn", radiating, "H^(2) for H^(1) in the DtN map"
    soft = problem("ring8", "dirichlet dtn=0", 4, 0, range(-3, 4), flux=UNEQUAL, dtn_modes=10)
    yield "dtn_fb", soft, "the radius in the Fourier coefficients"
    hard = problem("ring4", "neumann=0 dtn", 4, 7, dtn_modes=10)
    yield "dtn_data", hard, "the incident field's share of the DtN condition"
    yield from _on_triangles("holed8", 5, 8)


def solve() -> Iterator[Draft]:
    """Field values, which depend on no choice of basis or numbering."""
    why = "condition number of the diagonally scaled matrix times the phase"
    for name, given, target in _solves():
        yield Draft("solve", name, with_points(given), target, "norm", None, why)
