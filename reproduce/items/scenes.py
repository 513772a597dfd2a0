"""The reference scatterers. Each is a plain record, which the conformance kit stores with its values."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

import trefftz_verified as tv
from trefftz_verified.problem_files.problem import ProblemFile

from ..routes.junctions import Junctions
from ..routes.mie import Mie
from ..routes.nystrom import Nystrom
from ..routes.outlines import Array, Drawn, arc_side, line_side, polynomial_side

Record = dict[str, Any]

SQUARE = {"polygon": [[0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]]}
L_SHAPE = {"polygon": [[0.5, -0.5], [0.5, 0], [0, 0], [0, 0.5], [-0.5, 0.5], [-0.5, -0.5]]}
KITE = {"curve": {"x_cos": [-0.65, 1, 0.65], "y_sin": [0, 1.5]}}
TREFOIL = {"curve": {"x_cos": [0, 1, 0.1, 0, 0.1], "y_sin": [0, 1, -0.1, 0, 0.1]}}  # r = 1 + 0.2 cos 3θ
SCREEN = {"screen": [[-0.5, 0], [0.5, 0]]}
DISKS = [{"circle": {"centre": centre, "radius": 0.4}} for centre in ([-0.6, -0.3], [0.6, -0.4], [0, 0.6])]
WALLS = {"soft": {"wall": "dirichlet"}, "hard": {"wall": "neumann"}}

ROUND_THE_SQUARE = [[0.9, 0.2], [-0.6, 0.6], [0.3, -0.6], [5, 4]]
WITHIN_IT = [*ROUND_THE_SQUARE, [0.1, 0.1]]


def _scene(name: str, bodies: list[Record], k: float, points: list[Any], angle: float = -np.pi / 6) -> Record:
    far = [angle + j * np.pi / 4 for j in range(8)]
    return {
        "id": f"{name}, k={k}",
        "k": k,
        "angle": angle,
        "bodies": bodies,
        "points": points,
        "far_angles": far,
    }


def _medium(k: complex, density: complex) -> Record:
    written = [density.real, density.imag] if density.imag else density
    return {"medium": {"k": [k.real, k.imag], "density": written}}


TO_TEN_DIGITS = [
    *(
        _scene(f"{wall} {name}", [shape | WALLS[wall]], k, points)
        for name, shape, points in (("square", SQUARE, ROUND_THE_SQUARE), ("L-shape", L_SHAPE, WITHIN_IT))
        for wall in WALLS
        for k in (1, 20, 100)
    ),
    *(
        _scene(f"{wall} kite", [KITE | WALLS[wall]], k, [[1.3, 0.2], [-1.2, 0], [0, 1.5], [5, 4]], 0)
        for wall in WALLS
        for k in (1, 20, 100)
    ),
    *(
        _scene(f"three {wall} disks", [disk | WALLS[wall] for disk in DISKS], k, [[0, 0], [1.3, 0.2], [5, 4]])
        for wall in WALLS
        for k in (1, 20, 100)
    ),
    _scene("penetrable trefoil", [TREFOIL | _medium(11.2, 1)], 8, [[1, 1], [0, 0.2], [5, 4]], 9 * np.pi / 20),
]
TO_EIGHT_DIGITS = [
    _scene("penetrable square", [SQUARE | _medium(30, 2)], 20, WITHIN_IT),
    *(_scene(f"{wall} screen", [SCREEN | WALLS[wall]], k, WITHIN_IT) for wall in WALLS for k in (1, 20, 100)),
    _scene(
        "impedance square", [SQUARE | {"wall": "impedance", "admittance": [0.5, -1]}], 20, ROUND_THE_SQUARE
    ),
    _scene(
        "soft square and absorbing rod",
        [SQUARE | WALLS["soft"], {"circle": {"centre": [3, 0], "radius": 0.5}} | _medium(30 + 1j, 2)],
        20,
        [*ROUND_THE_SQUARE, [3.1, 0.1]],
    ),
]
SCENES = {scene["id"]: scene for scene in TO_TEN_DIGITS + TO_EIGHT_DIGITS}


def _half_disk(top: float) -> Record:
    return {"path": [{"start": [-1, 0]}, {"line_to": [1, 0]}, {"arc_to": [-1, 0], "through": [0, top]}]}


_NACA = "0.6*(0.2969*t - 0.126*t^2 - 0.3516*t^4 + 0.2843*t^6 - 0.1036*t^8)"
"""Half the thickness of the NACA 0012 airfoil with a closed trailing edge, at x = t²."""
AIRFOIL = {
    "path": [
        {"start": [0, 0]},
        {"along": {"x": "t^2", "y": f"-{_NACA}", "from": 0, "to": 1}},
        {"along": {"x": "t^2", "y": _NACA, "from": 1, "to": 0}},
    ]
}
STADIUM = {
    "path": [
        {"start": [-0.5, -0.5]},
        {"line_to": [0.5, -0.5]},
        {"arc_to": [0.5, 0.5], "through": [1, 0]},
        {"line_to": [-0.5, 0.5]},
        {"arc_to": [-0.5, -0.5], "through": [-1, 0]},
    ]
}
OPEN_ARC = {"path": [{"start": [0, -1]}, {"arc_to": [0, 1], "through": [1, 0]}]}
LINING = {"polygon": [[0.7, -0.7], [0.7, 0.7], [-0.7, 0.7], [-0.7, -0.7]]} | _medium(28 + 10j, 2.5 + 3j)
GOLD = -11.6 + 1.2j
"""About the permittivity of gold in red light. It is the density when u is the magnetic field along a rod."""
GOLD_ROD = {"circle": {"centre": [0, 0], "radius": 0.5}} | _medium(complex(np.round(20 * GOLD**0.5, 6)), GOLD)

_AROUND = [[1.3, 0.2], [-0.9, 0.9], [0.3, -1.2], [5, 4]]
OUTLINES_AND_MATERIALS = {
    scene["id"]: scene
    for scene in (
        _scene("hard airfoil", [AIRFOIL | WALLS["hard"]], 20, _AROUND),
        _scene("soft half disk", [_half_disk(1) | WALLS["soft"]], 20, _AROUND),
        _scene("hard stadium", [STADIUM | WALLS["hard"]], 20, _AROUND),
        _scene("soft arc", [OPEN_ARC | WALLS["soft"]], 20, [*_AROUND, [0.5, 0]]),
        _scene(
            "two-material disk",
            [_half_disk(1) | _medium(30, 1), _half_disk(-1) | _medium(26, 2)],
            20,
            [*_AROUND, [0.2, 0.5], [0.2, -0.5]],
        ),
        _scene("foam-lined square", [SQUARE | WALLS["hard"], LINING], 20, [*_AROUND, [0.6, 0.1]]),
        _scene("gold rod", [GOLD_ROD], 20, _AROUND),
    )
}
"""The scenes that set 1 lacks. All are solved to ten digits."""

_UNDERSIDE = Polynomial([0, 0, 1]) - 0.6j * Polynomial([0, 0.2969, -0.126, 0, -0.3516, 0, 0.2843, 0, -0.1036])
_TOP = Polynomial(_UNDERSIDE.coef.conj())(Polynomial([1, -1]))
_ROUND = 0.5 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
_DRAWN = {
    "hard airfoil": (
        Drawn([polynomial_side(_UNDERSIDE)._replace(end=1), polynomial_side(_TOP)._replace(start=1, end=0)]),
        14,
    ),
    "soft half disk": (Drawn([line_side(-1, 1), arc_side(1, -1, np.pi)]), 4),
    "hard stadium": (
        Drawn(
            [
                line_side(_ROUND[0], _ROUND[1]),
                arc_side(_ROUND[1], _ROUND[2], np.pi),
                line_side(_ROUND[2], _ROUND[3]),
                arc_side(_ROUND[3], _ROUND[0], np.pi),
            ]
        ),
        4,
    ),
    "soft arc": (Drawn([arc_side(-1j, 1j, np.pi)], closed=False), 4),
}
"""The same outlines from their own formulas, for the second route, each with its fineness."""


def posed(scene: Record) -> tuple[list[tuple[Any, Any]], tv.RayField]:
    """The arguments of `scatter`. A scene is a problem file."""
    entries = {key: scene[key] for key in ("k", "angle", "bodies")}
    return list(ProblemFile(entries).scatterings[0].bodies), tv.RayField(scene["k"], [scene["angle"]])


def second_route(scene: Record) -> Mie | Nystrom | Junctions:
    """Fine enough for about 1e-12. Corners need the most nodes, and no more of them as k grows."""
    (bodies, incident), name = posed(scene), scene["id"].partition(",")[0]
    if all("circle" in body for body in scene["bodies"]):
        return Mie(bodies, incident, spare=40)
    if name == "two-material disk":
        sides = [line_side(-1, 1), arc_side(1, -1, np.pi), arc_side(-1, 1, np.pi)]
        media = [([(0, 1), (1, 1)], bodies[0][1]), ([(0, -1), (2, 1)], bodies[1][1])]
        return Junctions(sides, [(1, 1), (2, 1)], media, incident, fineness=3)
    if name in _DRAWN:
        return Nystrom([(_DRAWN[name][0], bodies[0][1])], incident, _DRAWN[name][1])
    return Nystrom(bodies, incident, fineness=4 if scene["k"] <= 20 else 2.5)


def sampled(scene: Record, field: tv.Solution | Mie | Nystrom | Junctions) -> Array:
    """The total field at the scene's points, then the far field at its angles."""
    return np.r_[field(scene["points"]), field.far_field(scene["far_angles"])]
