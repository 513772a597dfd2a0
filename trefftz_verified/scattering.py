"""Scattering by bodies in free space, a duct or a grating, with no mesh from the caller."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, overload

import numpy as np

from ._checks import as_complex, fraction, wavenumber
from .adapt import Previous, Report, by_regions, reporter, to_tolerance
from .dg.conditions import Condition, DtN
from .dg.exterior import split_incident
from .dg.media import Medium, same_wavenumber
from .dg.problem import Problem, setting_of, with_data
from .dg.surroundings import BELOW, Duct, Grating, frame_round, sides_and_sources
from .mesh.lenses import lenses
from .mesh.mesh import Mesh
from .mesh.outline import Shape, outline_of, polyline, side_numbers
from .mesh.scene import OUTSIDE, Scene, body_name
from .solution import Solution, solutions_of
from .waves.fields import Combination, Field, PointSource, require_field, terms_of
from .waves.series import HerglotzField

Body = tuple[Shape, Condition | Medium | Sequence[Condition]]
DEFAULT_TOLERANCE = 1e-8


@dataclass(frozen=True, init=False)
class Scattering:
    """A scattering problem: some bodies, and the field that meets them.

    It is a value that `solve`, `sweep` and `certify` take. Outside the bodies, k is the incident field's
    and the density is 1.

    Parameters
    ----------
    bodies
        Pairs of a shape and what fills it: a wall's condition, a list with a condition for each side
        or piece in order, or a `Medium`. Bodies may share sides or meet at points.
    incident
        The incident `Field`. A list of fields stands for as many problems, which share one factorisation.
    within
        A `Duct` or a `Grating` round the bodies, of which there may then be none. None is free space.
    """

    bodies: tuple[Body, ...]
    incident: Field | tuple[Field, ...]
    within: Duct | Grating | None

    def __init__(
        self, bodies: Iterable[Body], incident: Field | Iterable[Field], within: Duct | Grating | None = None
    ) -> None:
        if not isinstance(within, Duct | Grating | None):
            raise ValueError(f"within must be a Duct, a Grating or None, got {within!r:.80}")
        vars(self).update(
            bodies=() if within and isinstance(bodies, Sequence) and not bodies else _checked_bodies(bodies),
            incident=tuple(incident) if isinstance(incident, Iterable) else incident,
            within=within,
        )
        _check_incidents(incidents_of(self))


def incidents_of(scattering: Scattering) -> tuple[Field, ...]:
    """The incident fields, be there one or many."""
    return scattering.incident if isinstance(scattering.incident, tuple) else (scattering.incident,)


def _checked_bodies(bodies: Iterable[Body]) -> tuple[Body, ...]:
    form = "bodies must be a list of (shape, condition or Medium), such as [(Circle((0, 0), 1), Dirichlet())]"
    listed = list(bodies) if isinstance(bodies, Iterable) else []
    if not listed or not all(isinstance(body, Sequence) and len(body) == 2 for body in listed):
        raise ValueError(f"{form}; got {bodies!r:.80}")
    for index, (shape, filling) in enumerate(listed):
        by_side = isinstance(filling, list | tuple)
        parts: Sequence[Any] = filling if isinstance(filling, list | tuple) else [filling]
        allowed = (Condition,) if by_side else (Condition, Medium)
        if not isinstance(shape, Shape) or not all(isinstance(part, allowed) for part in parts):
            raise ValueError(f"{form}; body {index} is ({shape!r:.60}, {filling!r:.60})")
        count = side_numbers(shape).max() + 1
        if by_side and len(parts) != count:
            raise ValueError(f"body {index} has {count} sides or pieces, but {len(parts)} conditions")
        for part in parts:
            if not (shape.closed if isinstance(part, Medium) else part.is_wall):
                raise ValueError(
                    f"body {index} cannot be {type(part).__name__}: use Dirichlet, Neumann or Impedance"
                    + (", or close its outline" if isinstance(part, Medium) else "")
                )
    return tuple(
        (shape, tuple(filling) if isinstance(filling, list) else filling) for shape, filling in listed
    )


def _check_incidents(incidents: Sequence[Field]) -> None:
    if not incidents:
        raise ValueError("there is no incident field")
    for incident in incidents:
        require_field("an incident field", incident)
        for _, term in terms_of(incident):
            if not hasattr(term, "k"):
                raise ValueError(
                    f"the incident {type(term).__name__} needs its wavenumber, as the attribute k"
                )
            if isinstance(term, HerglotzField):
                raise ValueError("a HerglotzField is outgoing, and cannot be incident; see BesselField")


def _outer_wavenumber(incidents: Sequence[Field], scene: Scene) -> complex:
    """The k of all the incident terms but the sources inside a medium, which have that medium's."""
    found = [
        wavenumber("the incident field's k", getattr(term, "k", None))
        for incident in incidents
        for _, term in terms_of(incident)
        if not (isinstance(term, PointSource) and scene.in_medium(complex(*term.at)))
    ]
    if not found:
        raise ValueError(
            "every source lies inside a Medium, so nothing gives the wavenumber k outside the bodies; "
            "write source + 0 * RayField(k, [0])"
        )
    if not same_wavenumber(np.array(found), found[0]).all():
        raise ValueError(
            f"the incident fields must share one k, but have {np.unique(found)[:4].tolist()}; see sweep"
        )
    return found[0]


def _circle_radius(scene: Scene, k: complex, incidents: Sequence[Field]) -> float:
    """Clear of the bodies by a few wavelengths or a share of their size, and of sources if it can be."""
    margin = 1 + np.clip(25 / (abs(k) * scene.radius), 0.12, 0.3)
    terms = (term for incident in incidents for _, term in terms_of(incident))
    gaps = np.array([abs(complex(*t.at) - scene.centre) for t in terms if isinstance(t, PointSource)])
    radii = scene.radius * margin ** np.linspace(1, 3, 33)
    clearances = np.abs(np.log(gaps.clip(scene.radius)[:, None] / radii)).min(axis=0, initial=np.inf)
    return float(radii[np.minimum(clearances, 0.99 * np.log(margin)).argmax()])


def _driving(incident: Field, centre: complex, radius: float) -> tuple[DtN, list[Field]]:
    """An incident field as the DtN data that comes from beyond the circle, and the sources within it."""
    beyond, within = split_incident(incident, centre, radius)
    data = incident if not within else Combination(*beyond) if beyond else 0
    return DtN(data=data), [factor * term for factor, term in within]


def scene_of(bodies: Sequence[Body], shifts: Sequence[complex] = (0,)) -> Scene:
    """The shapes of these bodies, repeated at each shift."""
    by_side = {index for index, (_, filling) in enumerate(bodies) if isinstance(filling, Sequence)}
    penetrable = [isinstance(filling, Medium) for _, filling in bodies]
    return Scene([shape for shape, _ in bodies], penetrable, shifts, by_side)


def fillings_by_name(bodies: Sequence[Body], mesh: Mesh) -> tuple[dict[str, Condition], dict[str, Medium]]:
    """The conditions and the media on a mesh of their scene. What other bodies hide is left out."""
    walls, media = dict[str, Condition](), dict[str, Medium]()
    for index, (_, filling) in enumerate(bodies):
        if isinstance(filling, Medium):
            media[body_name(index)] = filling
        elif isinstance(filling, Condition):
            walls[body_name(index)] = filling
        else:
            walls |= {body_name(index, side): condition for side, condition in enumerate(filling)}
    return (
        {name: condition for name, condition in walls.items() if name in mesh.boundaries},
        {name: medium for name, medium in media.items() if name in mesh.regions},
    )


def on_scene(scattering: Scattering) -> list[Problem]:
    """A problem for each incident field, on a mesh of one cell for each medium inside a DtN circle."""
    bodies, incidents = scattering.bodies, incidents_of(scattering)
    scene = scene_of(bodies)
    k = _outer_wavenumber(incidents, scene)
    radius = _circle_radius(scene, k, incidents)
    mesh = scene.mesh(radius)
    walls, media = fillings_by_name(bodies, mesh)
    drives = [_driving(field, scene.centre, radius) for field in incidents]
    first = Problem(mesh, {OUTSIDE: k, **media}, {OUTSIDE: drives[0][0], **walls}, sources=drives[0][1])
    return [first, *(with_data(first, {OUTSIDE: dtn, **walls}, sources) for dtn, sources in drives[1:])]


def in_frame(bodies: Sequence[Body], incidents: Sequence[Field], within: Duct | Grating) -> list[Problem]:
    """A problem for each incident field, on a mesh of a length of the duct, or of one period."""
    k = _outer_wavenumber(incidents, scene_of(bodies))
    frame = frame_round(
        within, [as_complex(polyline(outline_of(shape))) for shape, _ in bodies], k, incidents
    )
    drives = [sides_and_sources(within, frame, k, field) for field in incidents]
    mesh = scene_of(bodies, frame.shifts).mesh_within(frame.sides(), frame.layers())
    walls, media = fillings_by_name(bodies, mesh)
    boundaries = [
        {name: side for name, side in sides.items() if name in mesh.boundaries} | walls for sides, _ in drives
    ]
    below = {BELOW: frame.substrate} if frame.substrate else {}
    first = Problem(mesh, {OUTSIDE: k, **below, **media}, boundaries[0], sources=drives[0][1])
    return [
        first,
        *(with_data(first, own, drive[1]) for own, drive in zip(boundaries[1:], drives[1:], strict=True)),
    ]


def _with_lenses(scattering: Scattering, problems: list[Problem]) -> list[Problem]:
    """The same problems with each screen closed by a lens of the outer medium, if that can be done.

    A fit of whole regions needs that, to place sources behind a screen. Straight soft or hard screens are
    left to their corner functions.
    """
    bodies, mesh, setting = scattering.bodies, problems[0].mesh, setting_of(problems[0])
    screens = {index: body for index, body in enumerate(bodies) if not body[0].closed}
    if all(_is_plain(*body) for body in screens.values()):
        return problems
    names = {body_name(j, side) for j, (shape, _) in screens.items() for side in [None, *side_numbers(shape)]}
    faces = np.concatenate([edges for name, edges in mesh.boundaries.items() if name in names])
    if not np.isin(setting.geometry.edge_cells[faces, 0], mesh.regions[OUTSIDE]).all():
        return problems
    terms = [term for field in incidents_of(scattering) for _, term in terms_of(field)]
    sources = np.array([complex(*term.at) for term in terms if isinstance(term, PointSource)], complex)
    outer = Medium(setting.k[mesh.regions[OUTSIDE][0]])
    for choice in zip(*(lenses(shape, sources) for shape, _ in screens.values()), strict=False):
        with suppress(ValueError):  # a lens overlaps a body
            return on_scene(Scattering([*bodies, *((lens, outer) for lens in choice)], scattering.incident))
    return problems


def _is_plain(screen: Shape, wall: object) -> bool:
    is_straight = not outline_of(screen).kind.any()
    return is_straight and isinstance(wall, Condition) and (wall.is_soft or wall.is_hard)


def solve_to_tolerance(
    problem: Problem | Scattering, tolerance: float, report: Report, previous: Previous | None = None
) -> Solution | list[Solution]:
    """The solution of either kind of problem, or a list of them for a list of incident fields."""
    if not isinstance(problem, Scattering):
        best = to_tolerance([problem], tolerance, report, previous=previous)
        return solutions_of(best.field, best.errors, tolerance)[0]
    bodies, incidents, within = problem.bodies, incidents_of(problem), problem.within
    if within is None:
        problems = on_scene(problem)
        first = partial(by_regions, _with_lenses(problem, problems), tolerance, report)
        results = [to_tolerance(problems, tolerance, report, shapeless=True, first=first)]
    else:  # on a grating, each wave has its own Bloch phase, and so its own matrix
        batches = [[wave] for wave in incidents] if isinstance(within, Grating) else [list(incidents)]
        posed = [in_frame(bodies, batch, within) for batch in batches]
        results = [to_tolerance(problems, tolerance, report, shapeless=True) for problems in posed]
    solutions = [
        u for best in results for u in solutions_of(best.field, best.errors, tolerance, unbounded=True)
    ]
    return solutions if isinstance(problem.incident, tuple) else solutions[0]


@overload
def scatter(
    bodies: Iterable[Body],
    incident: Field,
    *,
    within: Duct | Grating | None = ...,
    tolerance: float = ...,
    progress: bool | Report | None = ...,
) -> Solution: ...
@overload
def scatter(
    bodies: Iterable[Body],
    incident: Iterable[Field],
    *,
    within: Duct | Grating | None = ...,
    tolerance: float = ...,
    progress: bool | Report | None = ...,
) -> list[Solution]: ...
def scatter(
    bodies: Iterable[Body],
    incident: Field | Iterable[Field],
    *,
    within: Duct | Grating | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool | Report | None = None,
) -> Solution | list[Solution]:
    """The total field when an incident field meets some bodies.

    It is short for `solve(Scattering(bodies, incident, within), tolerance=tolerance)`.

    Parameters
    ----------
    bodies, incident, within
        As for `Scattering`. A list of incident fields gives a list of solutions.
    tolerance, progress
        As for `solve`.
    """
    problem = Scattering(bodies, incident, within)
    return solve_to_tolerance(problem, fraction("tolerance", tolerance), reporter(progress))
