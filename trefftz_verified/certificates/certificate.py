"""`certify`, and the certificate that it returns."""

import json
import math
from copy import deepcopy
from decimal import ROUND_CEILING, Context, Decimal
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import mpmath
import numpy as np
from flint import acb, arb
from numpy.typing import ArrayLike

from .._checks import Array, as_complex, finite_array, fraction, warn
from .._files import replacing
from .._memory import TooLargeError
from ..adapt import AccuracyWarning, Report, reporter
from ..regions.outline import UnsuitedError
from ..scattering import Scattering
from .checker.balls import NotProvedError, length
from .checker.outlines import prove_outlines
from .checker.proof import Enclosure, check, enclose, far_constant, precision, prove_sources
from .checker.reading import MOST_BITS, load, read
from .checker.theorems import THEOREMS
from .fitting import FittedSources, Fitter
from .sizing import theorem_c
from .stating import Record, decimal_pair, document_of, pair, task_of, theorem_for

LEAST_TOLERANCE = 1e-50
_MOST_UNKNOWNS, _MOST_PRECISE_UNKNOWNS = 3000, 800
"""Past these a fit, or the check of it, takes many minutes."""
_LEAST_LEVEL, _BINARY64_LEVEL = 3, 34
"""The e-folds of accuracy that a fit aims for at least, and that binary64 reaches at best."""
_MARGIN = 1.05
"""A stated radius exceeds the proved one by this factor, so that another build of FLINT proves it too."""


class FieldValues(NamedTuple):
    """The total field at some points.

    Attributes
    ----------
    centres, radii
        Each value is within its radius of its centre.
    """

    centres: Array
    radii: Array


def rounded_up(radius: arb | float) -> str:
    """A radius with its margin, as a decimal of two digits."""
    widened = Decimal(max(_MARGIN * float(radius), 1e-99))  # a file cannot state the radius 0
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(widened):e}"


def _owners(document: Record) -> list[Record]:
    """The records that hold fitted sources: each body, and then its medium."""
    return [owner for body in document["bodies"] for owner in (body, body.get("medium")) if owner]


class Certificate:
    """A field, with a proof of its distance from the true one. Made by `certify`, or by `Certificate.load`.

    Parameters
    ----------
    document, enclosure
        The file's contents, and what the checker made of them.

    Attributes
    ----------
    radius : float
        A bound of the error of `far_field`, at every angle.
    theorem : str
        The letter of the theorem that proves it.
    problem : dict
        The problem that the proof is about, in exact decimals.
    """

    def __init__(self, document: Record, enclosure: Enclosure) -> None:
        self._document, self._enclosure = document, enclosure
        self.radius, self.theorem = float(document["radius"]), str(document["theorem"]["name"])
        stated = ("k", "plane_waves", "point_sources", "bodies")
        self.problem = {key: deepcopy(document[key]) for key in stated}
        for owner in _owners(self.problem):
            del owner["sources"]

    def __repr__(self) -> str:
        return f"<Certificate: the far field to {self.radius:.1e}, by Theorem {self.theorem}>"

    @classmethod
    def load(cls, path: str | PathLike[str], progress: bool | Report | None = None) -> "Certificate":
        """Read a certificate and prove it again. One that does not hold raises `ValueError`.

        Parameters
        ----------
        path
            The file.
        progress
            As for `solve`.
        """
        document = load(Path(path))
        return cls(document, check(document, reporter(progress)))

    def far_field(self, angles: ArrayLike) -> Array:
        """Centres that are within `radius` of u_∞ at these angles.

        They are `mpmath.mpc` if the radius is too small for binary64, and ordinary complex numbers otherwise.

        Parameters
        ----------
        angles
            In radians, in an array of any shape.
        """
        shaped = finite_array("angles", angles, float)
        with precision(self._enclosure.statement):
            balls = [self._enclosure.far_field(arb(angle)) for angle in shaped.ravel().tolist()]
            if all(length(centre - complex(centre)) + radius <= self.radius for centre, radius in balls):
                return np.array([complex(centre) for centre, _ in balls], complex).reshape(shaped.shape)[()]
            digits = 10 - math.floor(math.log10(self.radius / max(float(length(c)) for c, _ in balls)))
            pairs = [decimal_pair(centre, digits) for centre, _ in balls]
            if not all(length(c - acb(*p)) + r < self.radius for (c, r), p in zip(balls, pairs, strict=True)):
                raise ValueError("the certificate has too few bits to give centres within its radius")
        with mpmath.workdps(digits + 20):
            return np.array([mpmath.mpc(*p) for p in pairs], object).reshape(shaped.shape)[()]

    def field(self, points: ArrayLike) -> FieldValues:
        """The total field, with a radius for each value.

        Parameters
        ----------
        points
            An array (..., 2) of points outside the bodies or in a medium, and off the outlines.
        """
        shaped = np.asarray(as_complex(points))
        with precision(self._enclosure.statement):
            balls = [self._enclosure.field(acb(z)) for z in shaped.ravel().tolist()]
            radii = [float(rounded_up(length(centre - complex(centre)) + radius)) for centre, radius in balls]
        centres = np.array([complex(centre) for centre, _ in balls], complex)
        return FieldValues(centres.reshape(shaped.shape)[()], np.array(radii).reshape(shaped.shape)[()])

    def _claim(self, key: str, where: str | list[str], ball: tuple[acb, arb]) -> Record:
        centre, radius = ball
        digits = 2 + math.ceil(float((1 + length(centre) / (radius + 1e-100)).log()) / math.log(10))
        value = decimal_pair(centre, digits)
        return {key: where, "value": value, "radius": rounded_up(length(centre - acb(*value)) + radius)}

    def _claims(self, angles: ArrayLike, points: ArrayLike) -> list[Record]:
        """The far field at these angles and the field at these points, as decimals with their radii."""
        directions = [pair(angle)[0] for angle in finite_array("angles", angles, float).ravel()]
        places = [pair(z) for z in np.ravel(as_complex(points))] if np.size(points) else []
        with precision(self._enclosure.statement):
            far = [self._claim("angle", a, self._enclosure.far_field(arb(a))) for a in directions]
            return far + [self._claim("point", p, self._enclosure.field(acb(*p))) for p in places]

    def save(self, path: str | PathLike[str], angles: ArrayLike = (), points: ArrayLike = ()) -> None:
        """Write the certificate as JSON, for `trefftz-verified verify`.

        Parameters
        ----------
        path
            The file, which is replaced if it exists.
        angles, points
            The file also claims the far field at these angles, and the total field at these points.
        """
        document = self._document | {"claims": self._document["claims"] + self._claims(angles, points)}
        read(document)  # the limits on its size
        write(document, path)


def write(document: Record, path: str | PathLike[str]) -> None:
    """Write a certificate's JSON, with a line for each source and each claim."""
    text = json.dumps(document, separators=(",", ":"))
    for key in ("k", "theorem", "radius", "bodies"):
        text = text.replace(f',"{key}":', f',\n"{key}":', 1)
    for key in ("at", "wall", "angle", "point"):
        text = text.replace(f'{{"{key}":', f'\n{{"{key}":')
    with replacing(path) as file:
        file.write(f"{text}\n".encode())


def _fits(fitter: Fitter, level: float, wanted: float, precise: bool, report: Report) -> list[FittedSources]:
    """Fits at rising levels, until the misfit is as small as wanted, or stalls, or the fit is too large."""
    fits: list[FittedSources] = []
    while fitter.unknowns(level) <= (_MOST_PRECISE_UNKNOWNS if precise else _MOST_UNKNOWNS):
        fits.append(fit := fitter.in_high_precision(level) if precise else fitter.in_binary64(level))
        report(f"fit: {fitter.unknowns(level)} unknowns, misfit {fit.misfit:.1e}, wanted {wanted:.1e}")
        if fit.misfit <= wanted or (len(fits) > 2 and fit.misfit > fits[-3].misfit / 1.5):
            break
        level += min(0.4 + 1.1 * math.log(fit.misfit / wanted), 2 + 0.3 * level)
    return fits


def _best_fit(fitter: Fitter, wanted: float, report: Report) -> FittedSources:
    """In binary64 if that reaches the misfit wanted, and else, for smooth bodies, in higher precision."""
    if fitter.unknowns(_LEAST_LEVEL) > _MOST_UNKNOWNS:
        raise TooLargeError(f"the fit would have more than {_MOST_UNKNOWNS} unknowns")
    level, fits = max(math.log1p(fitter.incident_misfit() / wanted), _LEAST_LEVEL), []
    smooth = all(obstacle.is_smooth for obstacle in fitter.task.obstacles)
    can_be_precise = smooth and fitter.unknowns(level) <= _MOST_PRECISE_UNKNOWNS
    if level < _BINARY64_LEVEL or not can_be_precise:
        start = min(level, _BINARY64_LEVEL)
        while fitter.unknowns(start) > _MOST_UNKNOWNS:
            start = max(start - 1, _LEAST_LEVEL)
        fits = _fits(fitter, start, wanted, False, report)
    if can_be_precise and not any(fit.misfit <= wanted for fit in fits):
        fits += _fits(fitter, level, wanted, True, report)
    return min(fits, key=lambda fit: fit.misfit)


def _proved(document: Record, radius: float, report: Report) -> Enclosure:
    """The radius sets the checker's effort. It rests on an estimate of the misfit, which may be too low."""
    try:
        return enclose(read(document | {"radius": rounded_up(radius)}), report)
    except NotProvedError as error:
        if "misfit on the walls" not in str(error):
            raise
    return enclose(read(document | {"radius": rounded_up(1000 * radius)}), report)


def certify(
    problem: Scattering, *, tolerance: float = 1e-8, progress: bool | Report | None = None
) -> Certificate:
    """Solve a scattering problem, and prove a bound of the error in ball arithmetic.

    The bodies must be one soft star-shaped body (Theorem A), or all absorbing (B), or all smooth and each
    soft, hard or penetrable (C). Otherwise `ValueError` names the hypothesis that fails.

    Parameters
    ----------
    problem
        Bodies in free space, met by plane waves or point sources of one real k. Each outline is one smooth
        curve, or is made of segments and circular arcs.
    tolerance
        The radius wanted for the far field. If it is missed, an `AccuracyWarning` comes with the best
        certificate, which is as true as any other.
    progress
        As for `solve`.
    """
    tolerance, report, task = fraction("tolerance", tolerance), reporter(progress), task_of(problem)
    if tolerance < LEAST_TOLERANCE:
        raise ValueError(f"tolerance must be at least {LEAST_TOLERANCE}, got {tolerance}")
    theorem, document = theorem_for(task.obstacles), document_of(task, {"name": "B"})
    with precision(statement := read(document)):
        prove_outlines([body.outline for body in statement.bodies])
        bare = [body._replace(sources=[], medium=None) for body in statement.bodies]
        prove_sources(statement._replace(bodies=bare))
        document["theorem"] = theorem_c(task, document, report) if theorem["name"] == "C" else theorem
        constants = THEOREMS[theorem["name"]](statement := read(document))
        constant = float(far_constant(statement.k, constants))
    try:
        fit = _best_fit(Fitter(task, statement, constants.weight), tolerance / constant / 1.5, report)
    except UnsuitedError as error:
        raise TooLargeError(f"the field cannot be fitted: {error}") from None
    radius = max(tolerance, 2 * constant * fit.misfit)
    for owner, sources in zip(_owners(document), fit.sources, strict=True):
        owner["sources"] = sources
    document["bits"] = min(20 + math.ceil(math.log2(1 + constant * fit.size / radius)), MOST_BITS)
    enclosure = _proved(document, radius, report)
    with precision(enclosure.statement):
        document["radius"] = rounded_up(enclosure.far_field(arb(0))[1])
    certificate = Certificate(document, enclosure)
    if certificate.radius > tolerance:
        message = f"the proved radius is {certificate.radius:.1e}, above the tolerance {tolerance:.1e}"
        warn(message, AccuracyWarning)
    return certificate
