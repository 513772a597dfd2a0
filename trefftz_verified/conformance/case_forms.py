"""A case's input as the functions and forms on which the search works."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from types import SimpleNamespace as Input

import numpy as np

from .._checks import Array, as_complex
from .case import Case, shared_input
from .forms.form import Form, declared_parameters
from .forms.mesh import KINDS, mesh_of
from .forms.problem import PARAMETERS, AuditProblem, CellFunctions, DataField
from .forms.terms import terms_of


def functions_of(families: Sequence[Input]) -> CellFunctions:
    """One cell for each family."""

    def table(name: str) -> Array:
        rows = [getattr(family, name) for family in families]
        return np.array([np.r_[row, [np.nan] * (max(map(len, rows)) - len(row))] for row in rows])

    k, centres, radii = (np.array([getattr(one, name) for one in families]) for name in ("k", "centre", "h"))
    return CellFunctions(k + 0j, as_complex(centres), radii, table("angles") + 0j, table("modes"))


def _data(field: Input, on: Array, count: int) -> DataField:
    sources = as_complex(field.sources) if len(field.sources) else np.zeros(0, complex)
    angles, amplitudes, strengths = (
        np.tile(row, (count, 1)) for row in (field.angles, field.amplitudes, sources**0)
    )
    return DataField(on, np.full(count, field.k), angles, amplitudes, sources, strengths)


@cache
def forms_of(case: Case) -> dict[str, Form]:
    """The right forms of a case's "matrix" and, if it has data, its "load"."""
    given = shared_input(case)

    def pairs(name: str, value: object = True) -> Array:
        return np.array(
            [(edge.a, edge.b) for edge in given.edges if getattr(edge, name) == value], int
        ).reshape(-1, 2)

    corners = np.array([np.r_[cell.corners, cell.corners[-1]][:4] for cell in given.cells])
    conditions = {name: pairs("condition", name) for name in KINDS[1:]}
    mesh = mesh_of(as_complex(given.vertices), corners, conditions)
    mesh, count = mesh.bent(mesh.find(pairs("curved"), "arcs"), 0), len(corners)
    ones = np.ones(len(mesh.ends))
    on = np.isin(np.arange(len(ones)), mesh.find(pairs("data"), "data"))
    data = _data(given.field, on, count) if hasattr(given, "field") else None
    declared = {name: getattr(given, name) * ones for name in PARAMETERS}
    problem = AuditProblem(
        mesh, functions_of(given.cells), np.ones(count), ones, given.dtn_modes, data, declared
    )
    matrix = Form(terms_of(problem), declared_parameters(problem))
    return {"matrix": matrix} | (
        {"load": replace(matrix, terms=matrix.terms.changed(data=data))} if data else {}
    )
