"""A case's answer as a code with one fault, or one rule, would give it. This never decides a grade."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace as Input

import numpy as np

from ..._checks import Array, as_complex
from ...mesh.edges import Edges
from ..case import Case, shared_input
from ..case_forms import forms_of, functions_of
from ..faults import Fault
from ..forms.problem import CellFunctions
from ..forms.quadrature import GAUSS, Quadrature, Rules, node_table
from ..forms.solving import solved
from ..forms.terms import RIGHT_SAMPLING, TraceRule

SYSTEMS = ("matrix", "load", "solve")
NO_FAULT = Fault("", "")


def _jets(sampling: TraceRule, functions: CellFunctions, cells: Array, z: Array, normals: Array) -> Array:
    """(2, points, functions): values and normal derivatives of the plain functions of each point's cell."""
    traces = sampling.functions(functions).traces(cells, z[:, None], normals[:, None])
    return traces[:, :, 0].swapaxes(0, 1) * functions.units[cells]


def _family_jets(sampling: TraceRule, family: Input, z: Array, normals: Array) -> Array:
    return _jets(sampling, functions_of([family]), np.zeros(len(z), int), z, normals + 0 * z)


def _inner(sampling: TraceRule, trial: Array, test: Array, weights: Array) -> Array:
    return (test.conj() if sampling.conjugate_test else test).T @ (weights[:, None] * trial)


def gram_matrix(sampling: TraceRule, family: Input, k: float) -> Array:
    """In the trace metric with the weights k and 1/k."""
    count = int(3 * family.k * family.h) + 40
    normals = np.exp(2j * np.pi * np.arange(count) / count)
    weights = np.full(count, 2 * np.pi * family.h / count)
    value, slope = _family_jets(sampling, family, as_complex(family.centre) + family.h * normals, normals)
    return k * _inner(sampling, value, value, weights) + _inner(sampling, slope, slope, weights) / k


def trace_answer(case: Case, sampling: TraceRule, k: float) -> Array:
    """A Gram matrix or its spectrum."""
    given = shared_input(case)
    if case.kind == "trace_gram":
        return gram_matrix(sampling, given, k)
    angles = 2 * np.pi * np.arange(given.count) / given.count
    waves = Input(k=given.k, h=given.h, centre=np.zeros(2), angles=angles, modes=np.zeros(0))
    return np.linalg.eigvalsh(gram_matrix(sampling, waves, k))


def _edge_integral(given: Input, sampling: TraceRule, rule: Quadrature | None) -> Array:
    a, b = as_complex(given.a), as_complex(given.b)
    rule = rule or Quadrature(GAUSS, int((given.trial.k + given.test.k) * abs(b - a)) + 16)
    edge = Edges.of(a, b, np.angle(b / a) if given.curved else 0)
    z, normals, weights = (part[0] for part in sampling.points(edge, *node_table([rule])))
    trial, test = (_family_jets(sampling, family, z, normals) for family in (given.trial, given.test))
    return _inner(sampling, trial[int(given.trial_dn)], test[int(given.test_dn)], weights)


def _system(case: Case, fault: Fault, rule: Quadrature | Rules | None) -> Array:
    blocks, terms = {}, forms_of(case)["matrix"].terms
    rules = Rules((rule,) * len(terms.problem.mesh.ends)) if isinstance(rule, Quadrature) else rule
    for name, form in forms_of(case).items():
        if case.kind in (name, "solve"):
            form = fault.applied(replace(form, terms=form.terms.changed(rules=rules)))
            blocks[name] = form.usual_blocks() * (form.terms.data_size if name == "load" else 1)
    present, norms, given = terms.problem.functions.present, terms.norms, shared_input(case)
    if case.kind == "load":
        return (blocks["load"][..., 0] * norms)[present]
    if case.kind == "matrix":
        dense = np.zeros((*present.shape, *present.shape), complex)
        dense[terms.pairs[:, 0], :, terms.pairs[:, 1]] = blocks["matrix"]
        return dense[present][:, present] * np.outer(norms[present], norms[present])
    z, coefficients = as_complex(given.points), solved(terms, blocks["matrix"], blocks["load"]) / norms
    return (
        _jets(fault.sampling, terms.problem.functions, given.point_cells, z, z)[0]
        * coefficients[given.point_cells]
    ).sum(axis=1)


def can_affect(fault: Fault, case: Case) -> bool:
    """Whether the fault can be made in this case, and `rebuilt` gives its answer."""
    if case.kind in SYSTEMS:
        return any(fault.suits(form) for name, form in forms_of(case).items() if case.kind in (name, "solve"))
    sampled = case.layer in ("basis", "trace", "edge") and case.kind != "trace_weights"
    return sampled and fault.sampling is not RIGHT_SAMPLING


@cache
def rebuilt(case: Case, fault: Fault = NO_FAULT, rule: Quadrature | Rules | None = None) -> Array:
    """The answer; NaN where the fault leaves none."""
    given, sampling = shared_input(case), fault.sampling
    with np.errstate(all="ignore"):
        if case.kind in SYSTEMS:
            return _system(case, fault, rule)
        if case.kind == "edge_integral":
            assert not isinstance(rule, Rules)
            return _edge_integral(given, sampling, rule)
        if case.layer == "trace":
            return trace_answer(case, sampling, given.k)
        along_x, along_y = (
            _family_jets(sampling, given, as_complex(given.points), np.array(axis)) for axis in (1, 1j)
        )
        return np.vstack([along_x[1], along_y[1]]) if case.kind == "basis_gradients" else along_x[0]
