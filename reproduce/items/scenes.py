"""The reference scatterers. Each is a plain record, which the conformance kit stores with its values."""

from functools import partial
from typing import Any

import numpy as np

import trefftz_verified as tv

from ..routes.mie import Mie
from ..routes.nystrom import Filling, Nystrom
from ..routes.outlines import Array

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


def _medium(k: complex, density: float) -> Record:
    return {"medium": {"k": [k.real, k.imag], "density": density}}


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


def _trigonometric(t: Array, x_cos: list[float], y_sin: list[float]) -> tuple[Array, Array]:
    return np.cos(np.outer(t, range(len(x_cos)))) @ x_cos, np.sin(np.outer(t, range(len(y_sin)))) @ y_sin


def _shape(body: Record) -> Any:
    if "circle" in body:
        return tv.Circle(**body["circle"])
    if "curve" in body:
        return tv.Curve(partial(_trigonometric, **body["curve"]))
    return tv.Polygon(body["polygon"]) if "polygon" in body else tv.Screen(body["screen"])


def _filling(body: Record) -> Filling:
    if "medium" in body:
        return tv.Medium(complex(*body["medium"]["k"]), body["medium"]["density"])
    if body["wall"] == "impedance":
        return tv.Impedance(admittance=complex(*body["admittance"]))
    return tv.Dirichlet() if body["wall"] == "dirichlet" else tv.Neumann()


def posed(scene: Record) -> tuple[list[tuple[Any, Filling]], tv.RayField]:
    """The arguments of `scatter`."""
    return [(_shape(b), _filling(b)) for b in scene["bodies"]], tv.RayField(scene["k"], [scene["angle"]])


def second_route(scene: Record) -> Mie | Nystrom:
    """Fine enough for about 1e-12. Corners need the most nodes, and no more of them as k grows."""
    if all("circle" in body for body in scene["bodies"]):
        return Mie(*posed(scene), spare=40)
    return Nystrom(*posed(scene), fineness=4 if scene["k"] <= 20 else 2.5)


def sampled(scene: Record, field: tv.Solution | Mie | Nystrom) -> Array:
    """The total field at the scene's points, then the far field at its angles."""
    return np.r_[field(scene["points"]), field.far_field(scene["far_angles"])]
