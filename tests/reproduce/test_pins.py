"""The reference recomputes every value in reproduce/paper/pins.py. From our runs it takes only angles."""

from dataclasses import replace
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy.linalg import eigvalsh

import trefftz_verified as tv
from reproduce.items import interface, sectors, table2, table5, table10, table11, table14
from reproduce.paper.pins import PINS
from tests.reference.pairs import space_twin, straight_cells, to_numpy
from trefftz_verified import reference as ref

DPS, ERROR, MODES = 10, "rel. L2 error", range(-40, 41)
COMPLEX = "ours, complex angles"


def annulus(field, k=16, dtn=70, centres=None):
    cells = ref.annulus("0.5", 1, 8, k, dps=30)
    if centres is not None:
        cells = [ref.Cell(cell.edges, centre, k) for cell, centre in zip(cells, centres, strict=True)]
    return ref.Problem(cells, {"inner": ref.Dirichlet(field), "outer": ref.DtN(dtn)})


def modal_data(field, cell):
    return ref.ModalData(16, "0.44", MODES, ref.modal_data(field, 16, cell.centre, "0.44", MODES, dps=20))


def conditioning(problem, spaces, radius=None, order=None, dps=DPS):
    """T*KT is formed in arbitrary precision. It is well conditioned, so its spectra can be rounded."""
    maps = [
        ref.trace_riesz(cell, space, radius, "1e-12", order=order, dps=dps)
        for cell, space in zip(problem.cells, spaces, strict=True)
    ]
    raw = np.array(ref.assemble(problem, spaces, order=order, dps=dps).matrix.tolist())
    rows = np.split(np.arange(len(raw)), np.cumsum([len(space) for space in spaces])[:-1])
    own = [(r, np.array(local.transform.tolist())) for r, local in zip(rows, maps, strict=True)]
    with mpmath.workdps(dps + 10):
        blocks = [[(s, raw[np.ix_(i, j)], t) for j, t in own] for i, s in own]
        matrix = np.block([[_transformed(*block) for block in row] for row in blocks])
    spectrum = eigvalsh((matrix + matrix.conj().T) / 2, (matrix.conj().T - matrix) / 2j)
    moduli = np.hypot(spectrum, 1)  # of the eigenvalues of S - iI, Proposition 2.3
    return {
        "retained": len(matrix),
        "kappa_tr,raw": float(ref.condition_number(maps[0].gram, dps=dps)),
        "kappa_2(K_h)": np.linalg.cond(matrix),
        "kappa_GR": moduli.max() / moduli.min(),
    }


def _transformed(left, block, right):
    return to_numpy(left.conj().T @ block @ right) if block.any() else np.zeros((len(left.T), len(right.T)))


def error_by_quadrature(solution, field, cells, order):
    squares = np.zeros(2)
    for cell in cells:
        for point, weight in ref.cell_quadrature(solution.problem.cells[cell], order, dps=DPS):
            u = complex(field(point, dps=DPS))
            squares += float(weight) * np.abs([u - complex(solution(cell, point, dps=DPS)), u]) ** 2
    return np.sqrt(squares[0] / squares[1])


def fans():
    problem = annulus(ref.RayField(8, [0]), 8, 50, sectors.MESH.centres)
    return {
        f"({waves},{modes})": conditioning(
            problem, list(map(space_twin, table2.spaces(waves, modes))), dps=20
        )
        for waves, modes in ((15, 0), (7, 8), (27, 0), (11, 16))
    }


@cache
def herglotz_splits(selector):
    """For each q the reference polishes our candidate to its own minimum, and it then picks the best q."""
    best, strip = [], 1.8 if selector.strip is None else selector.strip
    for cell, ours in zip(annulus(None).cells, table5.sector_data(), strict=True):
        data = modal_data(ref.HerglotzField(16), cell)
        starts = [tv.select(ours, 21, replace(selector, counts=[q])) for q in range(5)]
        spaces = [ref.polish(data, space_twin(start.space), strip, dps=DPS) for start in starts]
        errors = [float(ref.hybrid_error(data, space, dps=DPS)) for space in spaces]
        best.append((spaces[np.argmin(errors)], min(errors) / np.linalg.norm(to_numpy(data.values))))
    return best


def herglotz_sectors():
    splits = zip(herglotz_splits(table5.AS_PRINTED), herglotz_splits(table5.COMPLEX), strict=True)
    return {
        f"element {cell}": {
            "q_PW": len(space.angles),
            "q_FB": len(space.modes),
            "rel. local trace error": error,
            COMPLEX: complex_error,
        }
        for cell, ((space, error), (_, complex_error)) in enumerate(splits)
    }


def plateau():
    field, space = ref.PointSource(16), ref.Space(modes=ref.centred_modes(37))
    error = ref.solve(annulus(field), space, dps=20).relative_error(field, dps=20)
    return {"r_K FB modes": conditioning(annulus(field), [space] * 8, "0.44") | {ERROR: float(error)}}


def estimated_traces():
    field, rows = ref.PointSource(16), {}
    problem = annulus(field)
    exact = to_numpy(modal_data(field, problem.cells[0]).values)

    def turned(angles, modes):
        return [ref.Space(list(angles + np.pi * j / 4), list(modes)) for j in range(8)]

    solution = ref.solve(problem, turned(np.pi / 8 + 2 * np.pi * np.arange(9) / 9, [0]), dps=20)
    for cycle, (_, space) in enumerate(table10.cycles(0.24), 1):
        data = ref.estimate_modal_data(solution, 0, "0.44", 40, inscribed="0.24", dps=20)
        spaces = turned(space.angles, space.modes)
        solution = ref.solve(problem, spaces, dps=20)
        rows[f"cycle {cycle}, inscribed circle"] = conditioning(problem, spaces, "0.44", dps=20) | {
            "data error": np.linalg.norm(to_numpy(data.values) - exact) / np.linalg.norm(exact),
            ERROR: float(solution.relative_error(field, dps=DPS)),
        }
    return rows


@cache
def l_shape(n, selector=table11.AS_PRINTED):
    """The reference needs a fixed rule on the edges that touch the corner."""
    field, order = ref.CornerField(12), 24
    problem = ref.Problem(straight_cells(table11.l_shape(n).mesh, 12), ref.Dirichlet(field))
    spaces, hybrid = list(map(space_twin, table11.selected(n, selector).spaces)), 0
    for cell, space in zip(problem.cells, spaces, strict=True):
        data = ref.BoundaryData(cell, field, order)
        pure = ref.Space(modes=ref.centred_modes(7))
        hybrid += ref.hybrid_error(data, space, dps=DPS) < ref.hybrid_error(data, pure, dps=DPS)
    solution = ref.solve(problem, spaces, order=order, dps=DPS)
    return conditioning(problem, spaces, order=order) | {
        "FB cells": len(spaces) - hybrid,
        "hybrid cells": hybrid,
        "selector": error_by_quadrature(solution, field, range(len(spaces)), 9),
    }


def real_waves():
    rows, below = {}, interface.MESH.centres[:, 1] < 0
    cells = straight_cells(interface.MESH, np.where(below, 24, 12))
    for degrees in (59, 45, 29):
        theta = np.radians(degrees)
        field, spaces = ref.TransmissionField(24, 12, theta), [[theta, -theta] if b else [0] for b in below]
        solution = ref.solve(ref.Problem(cells, ref.Dirichlet(field)), list(map(ref.Space, spaces)), dps=DPS)
        rows[f"{degrees} deg"] = {
            "real-PW upper error": error_by_quadrature(solution, field, np.flatnonzero(~below), 24)
        }
    return rows


def searches():
    """Each search must have ended at a minimum of the reference's objective, along every angle."""
    field = ref.HerglotzField(16)
    problem = annulus(field)
    data, rows = [modal_data(field, cell) for cell in problem.cells], {}

    def solve(angles):
        return ref.solve(problem, ref.Space(list(angles)), dps=DPS)

    objectives = {
        "global": lambda z: float(ref.skeleton_residual(solve(z), dps=DPS)),
        "local": lambda z: sum(float(ref.hybrid_error(d, ref.Space(list(z)), dps=DPS)) ** 2 for d in data),
    }
    for name, objective in objectives.items():
        angles = table14.searches()[name]["angles"]
        assert objective(angles) < min(
            objective(angles + step) for step in 1e-3 * np.r_[np.eye(3), -np.eye(3)]
        )
        rows[name] = {"rel. L2": float(solve(angles).relative_error(field, dps=DPS))}
    return rows


def prose():
    field, spaces = ref.HerglotzField(16), [space for space, _ in herglotz_splits(table5.AS_PRINTED)]
    ours = [space for space, _ in herglotz_splits(table5.COMPLEX)]
    herglotz = conditioning(annulus(field), spaces, "0.44", dps=20) | {
        "PW coordinates": sum(len(space.angles) for space in spaces),
        "FB coordinates": sum(len(space.modes) for space in spaces),
        ERROR: float(ref.solve(annulus(field), spaces, dps=20).relative_error(field, dps=DPS)),
        COMPLEX: float(ref.solve(annulus(field), ours, dps=20).relative_error(field, dps=DPS)),
    }
    return {"Herglotz field": herglotz} | {f"L-shape, n={n}": l_shape(n) for n in (2, 3)}


ROUTES = {
    "table2": fans,
    "table5": herglotz_sectors,
    "table6": plateau,
    "table10": estimated_traces,
    "table11": lambda: {
        f"n={n}": l_shape(n) | {COMPLEX: l_shape(n, table11.COMPLEX)["selector"]} for n in (2, 3)
    },
    "table13": real_waves,
    "table14": searches,
    "text": prose,
}


def test_every_pin_has_a_route():
    assert PINS.keys() == ROUTES.keys()


@pytest.mark.slow
@pytest.mark.parametrize("item", ROUTES)
def test_the_reference_gives_the_pinned_values(item):
    """Six digits are pinned. Where our optimiser gave the angles, two may change with the machine."""
    rows, tolerance = ROUTES[item](), 5e-6 if item in ("table2", "table6", "table13") else 1e-4
    for row, pins in PINS[item].items():
        assert {column: rows[row][column] for column in pins} == pytest.approx(pins, rel=tolerance, abs=0)
