"""A scattering problem in a certificate's exact decimals, and the theorem that covers it."""

from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from scipy.optimize import linprog

from .._arrays import EPS
from .._checks import Array
from ..dg.conditions import Dirichlet, Impedance, Neumann
from ..dg.media import Medium, same_wavenumber
from ..mesh.edges import ARC, SEGMENT, Edges
from ..mesh.outline import outline_of, side_numbers
from ..mesh.shapes import Circle, Shape
from ..mesh.smooth import FourierCurve
from ..scattering import Scattering
from ..waves.fields import PointSource, RayField, terms_of
from .checker.reading import FORMAT

Record = dict[str, Any]
_NO_FIELD = [{"at": ["0", "0"], "coefficients": [["0", "0"]]}]
_STAR_MARGIN = 1e-3
"""A body counts as star-shaped if x·ν is at least this share of its size. Less takes too many panels."""


class Obstacle(NamedTuple):
    """A body in floating point. Its shape is its anticlockwise segments and arcs, or its Fourier series."""

    shape: Edges | FourierCurve
    edges: Edges
    wall: str
    admittance: complex = 0j
    medium: Medium | None = None

    @property
    def is_smooth(self) -> bool:
        return isinstance(self.shape, FourierCurve)

    def samples(self, count: int) -> tuple[Array, Array]:
        """Points z and unit normals: this many along a curve or each side."""
        if isinstance(self.shape, FourierCurve):
            t = 2 * np.pi * np.arange(count) / count
            z, velocity = self.shape.derivative(t), self.shape.derivative(t, 1)
        else:
            t = np.linspace(0, 1, count if self.shape.kind.any() else 2)
            z, velocity = map(np.ravel, self.shape.at(t))
        return z, -1j * velocity / np.abs(velocity)


class Task(NamedTuple):
    """A problem in floating point. Each wave is an angle or a position, with its amplitude."""

    k: float
    plane_waves: list[tuple[float, complex]]
    point_sources: list[tuple[complex, complex]]
    obstacles: list[Obstacle]


def pair(z: complex, offset: complex = 0) -> list[str]:
    """The shortest decimals that round to z, plus those that round to the offset, added exactly."""
    with localcontext(prec=100):
        parts = ((z.real, offset.real), (z.imag, offset.imag))
        return [str(Decimal(repr(float(a))) + Decimal(repr(float(b)))).lower() for a, b in parts]


def decimal_pair(z: acb, digits: int) -> list[str]:
    """The midpoint of a ball, to this many significant digits."""
    parts = (z.real.mid(), z.imag.mid())
    return [part.str(digits, radius=False) if abs(part) > 1e-300 else "0" for part in parts]


def _shortest(z: complex, noise: float) -> complex:
    """The decimals of fewest digits within the noise, so that a sampled 0.325 is stated as 0.325."""

    def part(value: float) -> float:
        candidates = (0.0, *(float(f"{value:.{digits}e}") for digits in range(17)))
        return next(c for c in candidates if abs(c - value) <= noise)

    return complex(part(z.real), part(z.imag))


def _shape(shape: Shape, name: str) -> Edges | FourierCurve:
    if not shape.closed:
        raise ValueError(f"{name} is a screen, and the theorems need a body with an inside")
    if isinstance(shape, Circle):
        return FourierCurve(np.array([0, 1]), np.array([complex(*shape.centre), shape.radius]))
    edges = outline_of(shape)
    if (edges.kind <= ARC).all() and (edges.end == np.roll(edges.start, -1)).all():
        first = np.flatnonzero((edges.kind == SEGMENT) | (np.diff(side_numbers(shape), prepend=-1) != 0))
        vertices = edges.start[first]  # an arc comes in several edges
        return Edges.of(vertices, np.roll(vertices, -1), np.add.reduceat(edges.sweeps, first))
    series = edges.curves[edges.kind[0]]
    if not (isinstance(series, FourierCurve) and (edges.kind == edges.kind[0]).all()):
        raise ValueError(f"a certificate needs one smooth curve, or segments and arcs, unlike {name}")
    noise = 2 * EPS * np.abs(series.coefficients).sum()
    terms = np.array([_shortest(c, noise) for c in series.coefficients])
    return FourierCurve(series.modes[terms != 0].astype(int), terms[terms != 0])


def _obstacle(shape: Shape, filling: Any, name: str) -> Obstacle:
    if isinstance(filling, Medium):
        if complex(filling.density).imag or not (filling.density.real > 0 and filling.k.real > 0):
            raise ValueError(f"Theorem C needs a medium of positive density and Re k > 0, unlike {name}")
        return Obstacle(_shape(shape, name), outline_of(shape), "penetrable", medium=filling)
    if type(filling) not in (Dirichlet, Neumann, Impedance):
        raise ValueError(f"the theorems need one soft, hard or absorbing wall all round {name}")
    if callable(filling.data) or filling.data != 0:
        raise ValueError(f"the theorems need a wall without data, and {name} has some")
    wall = "dirichlet" if filling.is_soft else "neumann" if filling.is_hard else "impedance"
    return Obstacle(_shape(shape, name), outline_of(shape), wall, complex(getattr(filling, "admittance", 0)))


def task_of(problem: Scattering) -> Task:
    """The problem, if a certificate can state it."""
    if not isinstance(problem, Scattering):
        raise ValueError(f"certify takes a Scattering(bodies, incident), got {problem!r:.80}")
    if problem.within is not None:
        raise ValueError("the theorems need free space round the bodies, so `within` must be None")
    if isinstance(problem.incident, tuple):
        raise ValueError("a certificate is about one incident field; certify each of them in turn")
    plane_waves: list[tuple[float, complex]] = []
    point_sources, wavenumbers = [], []
    for factor, term in terms_of(problem.incident):
        if type(term) is PointSource:
            point_sources.append((complex(*term.at), complex(factor)))
        elif type(term) is RayField and not term.angles.imag.any():
            plane_waves += zip(term.angles.real.tolist(), (factor * term.amplitudes).tolist(), strict=True)
        else:
            raise ValueError("the incident field must be point sources and plane waves of real angle")
        wavenumbers.append(complex(term.k))
    obstacles = [_obstacle(*body, f"body {index}") for index, body in enumerate(problem.bodies)]
    if wavenumbers[0].imag or not same_wavenumber(np.array(wavenumbers), wavenumbers[0]).all():
        raise ValueError(f"the theorems need one real k outside the bodies, got {wavenumbers[:4]}")
    return Task(wavenumbers[0].real, plane_waves, point_sources, obstacles)


def _star_centre(obstacle: Obstacle) -> complex | None:
    """The point c that makes the least (x - c)·ν greatest, if that is positive."""
    z, normals = obstacle.samples(1024 if obstacle.is_smooth else 64)
    middle, size = z.mean(), np.abs(z - z.mean()).max()
    rows = np.c_[normals.real, normals.imag, np.ones(len(z))]
    heights = ((z - middle) / size * normals.conj()).real
    x, y, margin = linprog([0, 0, -1], rows, heights, bounds=(None, None)).x
    return complex(middle + size * complex(x, y)) if margin > _STAR_MARGIN else None


def theorem_for(obstacles: list[Obstacle]) -> Record:
    """The name of the theorem that applies, and for A its centre. The checker proves the hypotheses."""
    walls = {obstacle.wall for obstacle in obstacles}
    if "impedance" in walls:
        if all(obstacle.admittance.real > 0 for obstacle in obstacles):
            return {"name": "B"}
        raise ValueError(
            "Theorem B needs every wall to absorb, with an admittance of positive real part, "
            "and Theorems A and C allow no impedance wall"
        )
    is_alone = walls == {"dirichlet"} and len(obstacles) == 1
    if is_alone and (centre := _star_centre(obstacles[0])) is not None:
        return {"name": "A", "centre": pair(centre)}
    if all(obstacle.is_smooth for obstacle in obstacles):
        return {"name": "C"}
    cause = "to be strictly star-shaped" if is_alone else "to be soft and alone"
    raise ValueError(f"Theorem A needs a body with corners {cause}, and Theorem C needs smooth outlines")


def _body_record(obstacle: Obstacle) -> Record:
    record: Record = {"wall": obstacle.wall}
    if medium := obstacle.medium:
        record["medium"] = {"k": pair(medium.k), "density": pair(medium.density)[0], "sources": _NO_FIELD}
    if obstacle.wall == "impedance":
        record["admittance"] = pair(obstacle.admittance)
    if isinstance(obstacle.shape, FourierCurve):
        terms = zip(obstacle.shape.modes.tolist(), obstacle.shape.coefficients, strict=True)
        return record | {"fourier": [{"m": m, "c": pair(c)} for m, c in terms]}
    sides = obstacle.shape[np.arange(len(obstacle.shape)) - 1]  # each ends at the vertex of its number
    middles, noise = sides.at(np.array([0.5]))[0][:, 0], 4 * EPS * np.abs(sides.start).max()
    vertices = [
        {"arc_to": pair(end), "through": pair(_shortest(middle, noise))} if kind == ARC else pair(end)
        for end, middle, kind in zip(sides.end, middles, sides.kind, strict=True)
    ]
    return record | {"polygon": vertices}


def document_of(task: Task, theorem: Record) -> Record:
    """A certificate that states the problem. Its field, bits and radius are placeholders."""
    has_arcs = any(isinstance(each.shape, Edges) and each.shape.kind.any() for each in task.obstacles)
    return {
        "format": FORMAT,
        "version": 2 if has_arcs else 1,  # the oldest that can state it
        "k": pair(task.k)[0],
        "plane_waves": [{"angle": pair(angle)[0], "amplitude": pair(a)} for angle, a in task.plane_waves],
        "point_sources": [{"at": pair(at), "coefficients": [pair(a)]} for at, a in task.point_sources],
        "theorem": theorem,
        "radius": "1",
        "bits": 64,
        "claims": [],
        "bodies": [_body_record(obstacle) | {"sources": _NO_FIELD} for obstacle in task.obstacles],
    }
