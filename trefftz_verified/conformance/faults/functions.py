"""Faults in the functions and their derivatives, which all terms share."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import EVERY, INNER
from ..forms.problem import CellFunctions
from ..forms.terms import TraceEdit, TraceRule
from .fault import Fault, is_matrix

UNCONJUGATED = TraceRule(conjugate_test=False)
_FACTORS: dict[str, TraceEdit] = {
    "has the wrong sign": lambda u, dn, k: (-u, dn),
    "is left out": lambda u, dn, k: (0 * u, dn),
    "has a derivative of the wrong sign": lambda u, dn, k: (u, -dn),
    "has no derivative": lambda u, dn, k: (u, 0 * dn),
    "has a derivative without its k": lambda u, dn, k: (u, dn / k),
    "has a derivative without its i": lambda u, dn, k: (u, dn / 1j),
    "has a derivative without its ik": lambda u, dn, k: (u, dn / (1j * k)),
    "has a derivative with 1/k for k": lambda u, dn, k: (u, dn / k**2),
    "has a derivative without its d.n": lambda u, dn, k: (u, 1j * k * u),
    "stands for its own derivative": lambda u, dn, k: (u, u),
}
_WAVES: dict[str, TraceEdit] = {
    "has a derivative that is divided by d.n": lambda u, dn, k: (u, -((k * u) ** 2) / dn),
    "has a derivative that is divided by k d.n": lambda u, dn, k: (u, -(u**2) / dn),
    "has a derivative without its exponential": lambda u, dn, k: (u, dn / u),
    "has a derivative that is divided by its exponential": lambda u, dn, k: (u, dn / u**2),
    "lacks its exponential": lambda u, dn, k: (u / u, dn / u),
    "has an exponent of the wrong sign": lambda u, dn, k: (1 / u, dn / u**2),
}
_NEIGHBOURS: list[tuple[str, str, Callable[[CellFunctions, CellFunctions], CellFunctions]]] = [
    ("wavenumber", "have the test cell's wavenumber", lambda its, ours: replace(its, k=ours.k)),
    ("wavenumber", "lack their wavenumber", lambda its, ours: replace(its, k=its.k**0)),
    ("centre", "have the test cell's centre", lambda its, ours: replace(its, centres=ours.centres)),
    ("angles", "have the test cell's angles", lambda its, ours: replace(its, angles=ours.angles)),
    ("angles", "have the opposite angles", lambda its, ours: replace(its, angles=-its.angles)),
]
_ANGLES: list[tuple[str, str, Callable[[Array], Array]]] = [
    ("degrees", "are read as degrees", lambda z: z * np.pi / 180),
    ("wave-sign", "give waves that run backwards", lambda z: z + np.pi),
    ("imaginary-angle", "lose their imaginary parts", lambda z: z.real + 0j),
    ("imaginary-angle", "are conjugated", np.conj),
]


def _in_traces(edits: dict[str, TraceEdit]) -> Iterator[Fault]:
    for words, edit in edits.items():
        for role, trial, test in (("", edit, edit), ("trial ", edit, None), ("test ", None, edit)):
            text, sampling = f"in every term, each {role}function {words}", TraceRule(trial=trial, test=test)
            yield Fault("derivative", text, sampling=sampling, needs_centres=True)


def _turned(edit: Callable[[Array], Array], source: Any) -> Any:
    return replace(source, angles=edit(source.angles))


def _is_evanescent(form: Form) -> bool:
    return bool(np.nan_to_num(form.terms.problem.functions.angles).imag.any())


def _unsigned(functions: CellFunctions) -> CellFunctions:
    signs = (-1.0) ** np.minimum(np.nan_to_num(functions.modes), 0)
    return replace(functions, factors=np.c_[np.ones(functions.angles.shape), signs])


def _in_functions() -> Iterator[Fault]:
    changes = {"edit_multipliers": lambda form, table: np.where(np.c_[[0, 0, 1, 0, 1]], table.conj(), table)}
    text = "the test functions are not conjugated"
    yield Fault("conjugation", text, EVERY, changes, UNCONJUGATED, "unconjugated-test", needs_centres=True)
    for term, words, neighbour in _NEIGHBOURS:
        text, sampling = f"the neighbour's functions {words}", TraceRule(neighbour=neighbour)
        yield Fault(term, text, INNER, {}, sampling, part="neighbour", needs_centres=True, when=is_matrix)
    for cause, words, edit in _ANGLES:
        turned, when = partial(_turned, edit), _is_evanescent if cause == "imaginary-angle" else Fault.when
        both, only = TraceRule(functions=turned, data=turned), TraceRule(data=turned)
        yield Fault("angles", f"the angles {words}", sampling=both, cause=cause, when=when)
        yield Fault("data", f"the incident angles {words}", sampling=only, when=lambda form: form.terms.data)
    fault = Fault("modes", "negative orders lack their sign", sampling=TraceRule(functions=_unsigned))
    yield replace(fault, cause="negative-order", when=lambda form: form.terms.problem.functions.modes.size)


TRACE_FACTORS = tuple(_in_traces(_FACTORS))
FUNCTION_FAULTS = (*_in_functions(), *_in_traces(_WAVES))
