"""What a case's answer would be under each known mistake."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..case import Case, shared_input
from ..measures import error
from .system import SystemModel

INTEGRATED = ("edge_integral", "matrix", "load", "solve")
_BOUNDARIES = ("dirichlet", "neumann", "impedance", "dtn")
MISTAKES = {
    "H2": ("hankel-kind", ("dtn", "point-source")),
    "other time": ("form-time-sign", _BOUNDARIES),
    "normals": ("flipped-normal", INTEGRATED),
    "boundary normals": ("flipped-normal", ("interior",)),
    "inner normals": ("flipped-normal", ("interior",)),
    "radial": ("flipped-normal", ("arcs",)),
    "alpha and beta": ("swapped-alpha-beta", ("flux-parameters",)),
    "1 - delta": ("swapped-delta", ("flux-parameters",)),
    "halves": ("default-flux", ("flux-parameters",)),
    "misprint": ("impedance-misprint", ("impedance",)),
    "impedance sign": ("impedance-sign", ("impedance",)),
    "degrees": ("degrees", ("plane-waves", "gram_spectrum", "load", "solve")),
    "backwards": ("wave-sign", ("plane-waves", "load", "solve")),
    "bilinear": ("unconjugated-test", ("trace_gram", "gram_spectrum", *INTEGRATED)),
    "real angles": ("imaginary-angle", ("complex-angles",)),
    "conjugate angles": ("imaginary-angle", ("complex-angles",)),
    "unsigned": ("negative-order", ("bessel-modes",)),
    "no ds": ("length-element", INTEGRATED),
    "no ds on [-1, 1]": ("length-element", INTEGRATED[:-1]),
    "double ds": ("length-element", INTEGRATED[:-1]),
    "chord": ("chord-for-arc", ("arcs",)),
    "unconjugated multiplier": ("dtn-conjugation", ("dtn",)),
    "DtN without k": ("dtn-factor", ("dtn",)),
    "left k": ("one-sided-wavenumber", ("two-wavenumbers",)),
    "right k": ("one-sided-wavenumber", ("two-wavenumbers",)),
    "plain metric": ("trace-metric", ("trace_gram", "gram_spectrum")),
}
"""Each mistake of the model: the cause that it stands for, and the kinds or needs that it can affect.

Of mistakes that give the same answers, the earlier is named first.
"""


class Prediction(NamedTuple):
    cause: str
    value: Array
    mistake: str = ""  # the key of MISTAKES


@cache
def modelled(case: Case, mistake: str = "", points: int = 0, panels: int = 1) -> Array:
    """The model's answer; NaN where the mistake leaves it none."""
    try:
        with np.errstate(all="ignore"):
            return getattr(SystemModel(mistake, points, panels), case.kind)(shared_input(case))
    except np.linalg.LinAlgError:
        return np.full(case.shape, np.nan)


def _can_affect(mistake: str, case: Case) -> bool:
    return not {case.kind, *case.needs}.isdisjoint(MISTAKES[mistake][1])


def _from_expected(case: Case) -> Iterator[tuple[str, Array]]:
    """Mistakes whose effect is a formula in the right answer."""
    right, given = case.expected, shared_input(case)
    if case.kind in ("hankel", "dtn_multipliers"):
        yield "hankel-kind", right.conj()
    if case.kind in ("bessel_j", "bessel_j_prime", "hankel"):
        yield "negative-order", right * (-1.0) ** np.minimum(given.modes, 0)
    if case.kind == "dtn_multipliers":
        yield "dtn-factor", right / given.k
    if case.kind == "trace_weights":
        yield "squared", right**2
    if case.kind == "esprit":
        yield from (("angle-sign", -right), ("angle-sign", -right.conj()), ("nodes", np.exp(-1j * right)))
        yield from (("imaginary-angle", right.conj()), ("imaginary-angle", right.real + 0j))


@cache
def predictions(case: Case) -> list[Prediction]:
    """The mistakes that would fail this case."""
    found = [Prediction(*pair) for pair in _from_expected(case)]
    found.append(Prediction("real-part", case.expected.real + 0j))
    if hasattr(SystemModel, case.kind) and not case.hard:
        names = (name for name in MISTAKES if _can_affect(name, case))
        found += [Prediction(MISTAKES[name][0], modelled(case, name), name) for name in names]
    return [one for one in found if case.tolerance < error(case.measure, one.value, case.expected) < np.inf]


def would_fail(mistake: str, case: Case) -> bool:
    """Whether this mistake of the model shows in the case."""
    if case.hard or not hasattr(SystemModel, case.kind) or not _can_affect(mistake, case):
        return False
    return error(case.measure, modelled(case, mistake), case.expected) > case.tolerance
