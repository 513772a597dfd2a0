"""An account in words: its conventions, and what is known of an array that has no cause."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ..._checks import Array
from ..printing import digits_kept
from .accounts import NEAR, NEARLY, Account, is_recognised, shown_parameters
from .explaining import Explanation
from .fitting import same
from .form import FLUX_WAVENUMBERS, Form, flux_wavenumbers
from .problem import PARAMETERS
from .skeleton import DTN, INTERIOR, KINDS, AuditMesh
from .submission import Submission
from .suspects import Suspect, number, tidy

_MOST_SUSPECTS = 8
_EXTREME = 1e140
"""Squares of numbers beyond this, or below its inverse, overflow or underflow."""
_LAYOUT = ("time", "waves", "modes", "test_index", "order", "phase_centre", "centres")


def function_words(submission: Submission, account: Account) -> dict[str, Any]:
    """What any array shows: the time sign, and the functions."""
    convention, functions = account.convention, account.convention.terms.problem.functions
    sign, found = (
        "-" if convention.backward else "+",
        {"time": "exp(-iwt)" if account.form.sign > 0 else "exp(+iwt)"},
    )
    centre = "the centres given" if submission.centres_given else "the mean of the corners"
    if functions.angles.size:
        found |= {"waves": f"exp({sign}ik d.x)", "phase_centre": convention.names.get("centres", centre)}
    if functions.modes.size:
        found |= {"modes": f"J_m(kr) exp({sign}imt)", "centres": centre}
    found |= {"order": "as given", "scaling": "none" if submission.scales is None else "the scales given"}
    if account.matrix and is_recognised(account.matrix):
        found["test_index"] = "column" if convention.transposed else "row"
    return found | convention.names


def _pattern(values: Array, lengths: Array) -> float | str:
    """One number if the values are all equal, or else how they vary."""
    for words, power in (("", 0), (" / edge length", 1), (" * edge length", -1)):
        if same(scaled := values * lengths**power, scaled[0]):
            return f"{number(scaled[0])}{words}" if words or tidy(scaled[0]).imag else tidy(scaled[0]).real
    return f"from {np.abs(values).min():.4g} to {np.abs(values).max():.4g}, by edge"


def _parameter_words(form: Form, shown: Array) -> dict[str, Any]:
    """Under the choice of k in the fluxes that makes α and β vary least."""
    problem, mesh, options = form.terms.problem, form.terms.problem.mesh, []
    mixed, general = problem.interfaces.any() or problem.absorbing.any(), form.terms.sides[form.general]
    for choice in FLUX_WAVENUMBERS if mixed and not problem.declared.keys() - {"delta"} else [form.flux_k]:
        ratios = flux_wavenumbers(problem, form.flux_k) / flux_wavenumbers(problem, choice)
        values, found, walls = shown * np.c_[ratios, 1 / ratios, ratios**0], dict[str, Any](), []
        values[general] = np.nan
        for name, column in zip(PARAMETERS, values.T, strict=True):
            for kind in np.unique(mesh.side_kinds[np.isfinite(column)]):
                on = (mesh.side_kinds == kind) & np.isfinite(column)
                pattern = _pattern(column[on], mesh.lengths[mesh.sides.edge[on]])
                if found.setdefault(name, pattern) != pattern:
                    walls.append(f"{name} is {pattern} on {KINDS[kind]} edges")
        if np.isfinite(shown[general, :2]).all() and general.size:
            a, b = (_pattern(shown[general, slot], mesh.lengths[mesh.sides.edge[general]]) for slot in (0, 1))
            walls.append(f"the impedance residual is tested by a v + b dn v/(ik), with a = {a} and b = {b}")
        options.append(
            found
            | ({"walls": "; ".join(walls)} if walls else {})
            | ({"interface_k": choice} if mixed else {})
        )
    best = min(
        options,
        key=lambda found: sum(
            str(value).count("by edge") + isinstance(value, str) for value in found.values()
        ),
    )
    varying = any("by edge" in str(value) for value in best.values())
    return {key: value for key, value in best.items() if key != "interface_k" or not varying}


def form_words(account: Account) -> dict[str, Any]:
    """What a matrix or a load shows besides: the common factor and the fluxes."""
    form, found, shown = account.form, dict[str, Any](), np.full(account.form.known.shape, np.nan)
    recognised = [one for one in account.arrays.values() if is_recognised(one)]
    for one in recognised:
        shown = np.where(np.isnan(shown), shown_parameters(one), shown)
    shown = np.where(recognised[0].fit.inadmissible, np.nan, shown)
    if form.least_squares:
        found["form"] = (
            "the normal equations of least squares, in which alpha, beta and delta are relative weights"
        )
    elif "equations" not in account.convention.names and not account.convention.preconditioned:
        factor, hidden = tidy(recognised[0].fit.factor, 0), account.convention.open in ("size", "all")
        factor = tidy(factor / abs(factor)) if hidden else factor
        words = number(factor, form.terms.problem.k, rounded=False)
        found |= {
            "factor": factor,
            "common_factor": f"{words}, times what the scaling hides" if hidden else words,
        }
    if len(form.port_variants()) > 1:
        top = form.terms.problem.dtn_modes - form.short_ports
        name = "Neumann-to-Dirichlet" if form.inverse_map else "Dirichlet-to-Neumann"
        found["ports"] = f"the {name} form, up to mode {top}"
    if account.load and (data := account.load.fit.form.terms.data) and account.load.confirmed:
        if (data.on & (form.terms.problem.mesh.kinds == INTERIOR)).any():
            found["jumps"] = (
                "u jumps as the data field does"
                if data.jump_sign > 0
                else "u plus the data field is continuous"
            )
        found |= {"data": "with exp(-ik d.x) and H^(2)"} if data.backward else {}
    return found | _parameter_words(form, shown)


def caveats(
    submission: Submission, accounts: Sequence[Account], conventions: dict[str, Any]
) -> Iterator[str]:
    """Where a convention that passed could also be a slip, and the other conventions that fit as well."""
    best, fit = accounts[0], next(iter(accounts[0].arrays.values())).fit
    if best.form.sign < 0 and not submission.time and not best.convention.backward and same(fit.factor, -1):
        yield (
            "exp(+iwt) with the factor -1 is also what a code for exp(-iwt) gives if all its normals point "
            "inwards; give time to rule that out"
        )
    if best.convention.open and (submission.load is not None or submission.coefficients is not None):
        yield "the scaling was fitted, so a factor on the whole load would pass; give scales to rule it out"
    unusual = [
        name
        for name in PARAMETERS
        if conventions.get(name, 0.5) != 0.5 or f"{name} is" in conventions.get("walls", "")
    ]
    if names := " and ".join(name for name in unusual if name not in submission.problem.declared):
        yield f"any positive {names} would pass, on each edge; give your values to be held to them"
    if conventions.get("interface_k") in ("the test cell's", "the neighbour's"):
        yield "an interface has two fluxes. That is consistent, but the usual proof of stability needs one"
    if "jumps" in conventions:
        yield "either sign of the jumps on an interface would pass; compare the one found with what you mean"
    texts, own = [suspect.text for suspect in best.suspects], function_words(submission, best)
    for other in accounts[1:]:
        words = {
            key: value
            for key, value in function_words(submission, other).items()
            if key in _LAYOUT and own.get(key) != value
        }
        if (
            words
            and [suspect.text for suspect in other.suspects] == texts
            and other.is_right == best.is_right
        ):
            listed = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in words.items())
            yield f"the arrays also fit another convention: {listed}"
            return


def with_alternatives(
    submission: Submission, accounts: Sequence[Account], suspects: list[Suspect]
) -> list[Suspect]:
    """The suspects of the first account, and then those of nearly as likely accounts that add something."""
    own = function_words(submission, accounts[0])
    for account in accounts[1:]:
        named = {(suspect.array, suspect.edges, suspect.term) for suspect in suspects}
        fresh = any((suspect.array, suspect.edges, suspect.term) not in named for suspect in account.suspects)
        explained = all(one.confirmed for one in account.arrays.values())
        if (
            fresh
            and explained
            and account.cost < accounts[0].cost + NEARLY
            and len(suspects + account.suspects) <= _MOST_SUSPECTS
        ):
            other = [
                f"{key.replace('_', ' ')} {value}"
                for key, value in function_words(submission, account).items()
                if own.get(key) != value
            ]
            condition = f" (with {', '.join(other)})" if other else ""
            suspects = suspects + [
                replace(one, alternative=True, text=one.text + condition) for one in account.suspects
            ]
    return suspects


def without_cause(array: str, one: Explanation, stored: Array) -> Suspect:
    """Which blocks are wrong and which are right, or that the `stored` numbers were rounded."""
    assert one.errors is not None
    terms, wrong, largest = one.fit.form.terms, one.errors > one.tolerance, one.errors.max()
    mesh, own = terms.problem.mesh, terms.pairs[:, 0] == terms.pairs[:, 1]
    precision, words = digits_kept(stored)
    if largest < min(
        NEAR, 10 * precision * np.abs(one.fit.form.blocks(one.fit.weights)).max() / abs(one.fit.factor)
    ):
        text = f"{words}, which explains the error {largest:.0e}. Save them in full, or raise the tolerance"
        return Suspect(array, None, "rounding", text)
    if not is_recognised(one):
        return Suspect(
            array,
            None,
            "unknown",
            "no block is that of a known form, under any convention that was tried; no cause was found",
        )
    kind, cells = terms.narrowest_kind(wrong), np.isin(np.arange(len(terms.norms)), terms.pairs[wrong])
    listed = mesh.listed(cells)
    names = ", ".join(map(str, listed[:12])) + (f" and {cells.sum() - 12} more" if cells.sum() > 12 else "")
    which = (
        "rows"
        if array == "load"
        else "own blocks"
        if own[wrong].all()
        else "off-diagonal blocks"
        if not own[wrong].any()
        else "blocks"
    )
    text = f"{wrong.sum()} of the {len(wrong)} blocks differ from the form's" + (
        f", by up to {largest:.0e}" if largest < NEAR else ""
    )
    if not wrong.all():
        text += f", and the others are right. They are {which} of the cells {names}"
        text += "" if kind is None else f", to all of which {KINDS[kind]} edges add"
    edges = None if kind is None or (wrong.all() and largest < NEAR) else KINDS[kind]
    return Suspect(
        array, edges, "unknown", f"{text}. No cause was found", cells=() if cells.all() else listed
    )


def unusable(array: str, values: Array, cells: Array, mesh: AuditMesh) -> Suspect | None:
    """What spoils an array as a whole. `cells` has the test cell of each value."""
    if (bad := ~np.isfinite(values)).any():
        listed = mesh.listed(np.isin(np.arange(len(mesh.corners)), cells[bad]))
        return Suspect(
            array,
            None,
            "not-finite",
            f"{bad.sum()} entries are NaN or Inf, first in cell {listed[0]}",
            cells=listed,
        )
    if not 1 / _EXTREME < np.abs(values).max(initial=0) < _EXTREME:
        return Suspect(array, None, "size", "the entries are zero, or too small or large to be squared")
    return None


def real_only(array: str, values: Array) -> list[Suspect]:
    """For an array that is not right."""
    text = "every entry is real, as after Octave's jsonencode or an assignment to a real array"
    return [] if values.imag.any() else [Suspect(array, None, "real-part", text)]


def stray_entries(
    matrix: coo_array, outside: Array, cells: Array, mesh: AuditMesh, tolerance: float
) -> list[Suspect]:
    """Entries between cells that no form couples. `cells` has the cell of each unknown."""
    own, rows, columns = np.sqrt(np.abs(matrix.diagonal())), matrix.row[outside], matrix.col[outside]
    if not (large := np.abs(matrix.data[outside]) > tolerance * own[rows] * own[columns]).any():
        return []
    pairs = np.unique(np.c_[cells[rows[large]], cells[columns[large]]], axis=0)
    text = "{} of the blocks couple cells that share no edge, such as {} and {}".format(
        len(pairs), *pairs[0] + mesh.base
    )
    if len(pairs) > len(mesh.corners):
        text += ". The unknowns must run cell after cell, in the order of cells"
    kind = DTN if mesh.touching(mesh.kinds == DTN)[pairs].any(axis=1).all() else INTERIOR
    return [
        Suspect(
            "matrix",
            KINDS[kind],
            "pattern",
            text,
            cells=mesh.listed(np.isin(np.arange(len(mesh.corners)), pairs)),
        )
    ]
