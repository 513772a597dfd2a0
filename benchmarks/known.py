"""Problems whose solutions are known in closed form, each with some spaces to solve it in."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

L_SHAPE_EIGENVALUE = 9.639723844021941
"""The first of the Dirichlet L-shape of three unit squares, by R. S. Jones (hbelabs.com/lshape)."""
WHISPERING_K = 19.770522110731207
"""A disk of radius ½ and index 2 has a whispering-gallery mode here."""


class Known(NamedTuple):
    """`exact` solves `problem`. `sizes` are numbers of functions for `family`."""

    kind: str
    name: str
    problem: tv.Problem
    exact: Callable[..., Any]
    sizes: tuple[int, ...]
    family: Callable[[int], Any] = tv.FourierBessel


def _series(k: float, regular: Any, outgoing: Any, z: Any) -> Any:
    m = np.arange(len(regular))[:, None]
    radial = regular[:, None] * jv(m, k * abs(z))
    if outgoing is not None:
        radial = radial + outgoing[:, None] * hankel1(m, k * abs(z))
    return (np.where(m, 2, 1) * 1j**m * radial * np.cos(m * np.angle(z))).sum(axis=0)


def wall_disk(k: float, radius: float, soft: bool) -> Callable[..., Any]:
    """The Mie series of e^{ikx} round a soft or hard disk."""
    m, size = np.arange(int(k + 8 * np.cbrt(k) + 6)), k * radius
    outgoing = -jv(m, size) / hankel1(m, size) if soft else -jvp(m, size) / h1vp(m, size)
    return lambda x, y: np.exp(1j * k * x) + _series(k, 0 * m, outgoing, x + 1j * y)


def fluid_disk(k: float, medium: tv.Medium, radius: float) -> Callable[..., Any]:
    """The Mie series of e^{ikx} in and round a penetrable disk."""
    m, size, inner = np.arange(int(k + 8 * np.cbrt(k) + 12)), k * radius, medium.k * radius
    value, slope = jv(m, inner), medium.k / (k * medium.density) * jvp(m, inner)
    determinant = value * h1vp(m, size) - slope * hankel1(m, size)
    outgoing, inside = (
        (slope * jv(m, size) - value * jvp(m, size)) / determinant,
        2j / (np.pi * size * determinant),
    )

    def field(x: Any, y: Any) -> Any:
        z, result = x + 1j * y, np.exp(1j * k * x)
        within = abs(z) < radius
        result[within] = _series(medium.k, inside, None, z[within])
        result[~within] += _series(k, 0 * m, outgoing, z[~within])
        return result

    return field


def l_shape(n: int, cells: str = "quad") -> tv.Mesh:
    """The square (-1, 1)² in n × n, without its fourth quadrant."""
    box = tv.Mesh.rectangle((-1, -1), (1, 1), n, n, cells)
    return tv.Mesh.from_arrays(box.points, box.cells[(box.centres[:, 0] < 0) | (box.centres[:, 1] > 0)])


def lens(sectors: int = 8) -> tv.Mesh:
    """The unit disk, with the region "glass" inside the radius ½ and "air" outside it."""
    ring, j = np.exp(2j * np.pi * np.arange(sectors) / sectors), np.arange(sectors)
    z, after = np.r_[ring / 2, ring, 0], (j + 1) % sectors
    cells = np.r_[np.c_[j, after, 0 * j + 2 * sectors, j], np.c_[j, j + sectors, after + sectors, after]]
    circles = {"surface": np.c_[j, after], "outer": np.c_[j, after] + sectors}
    mesh = tv.Mesh.from_arrays(np.c_[z.real, z.imag], cells, circles, {"glass": j, "air": j + sectors})
    return mesh.with_circle("surface").with_circle("outer")


def _disk(kind: str, k: float, soft: bool, sizes: tuple[int, ...], modes: int | None = None) -> Known:
    walls = {"inner": tv.Dirichlet() if soft else tv.Neumann(), "outer": tv.DtN(modes, tv.RayField(k, [0]))}
    name = f"{'soft' if soft else 'hard'} disk, k={k:g}" + (
        f", {modes} DtN modes" if modes is not None else ""
    )
    return Known(
        kind, name, tv.Problem(tv.Mesh.annulus(0.5, 1, 10), k, walls), wall_disk(k, 0.5, soft), sizes
    )


def _lens(kind: str, k: float, medium: tv.Medium, sizes: tuple[int, ...]) -> Known:
    problem = tv.Problem(lens(), {"air": k, "glass": medium}, tv.DtN(data=tv.RayField(k, [0])))
    return Known(kind, f"lens, k={k:.10g} and {medium.k:.4g}", problem, fluid_disk(k, medium, 0.5), sizes)


def _box(kind: str, field: Any, wall: Any, sizes: tuple[int, ...], family: Any = tv.FourierBessel) -> Known:
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 3, 3), field.k, wall(field))
    name = f"{type(field).__name__} in a box, {wall.__name__}, k={field.k:.10g}"
    return Known(kind, name, problem, field, sizes, family)


def _corner(kind: str, k: float, order: float, mesh: tv.Mesh, wall: Any, sizes: tuple[int, ...]) -> Known:
    field = tv.CornerField(k, order)
    mesh = mesh.with_names(
        {"wedge": lambda p: abs(p).max(axis=1) < 0.999, "rim": lambda p: abs(p).max(axis=1) > 0.999}
    )
    problem = tv.Problem(mesh, k, {"wedge": tv.Dirichlet(field), "rim": wall(field)})
    return Known(kind, f"L-shape, order {order:.3g}, {wall.__name__}, k={k:.6g}", problem, field, sizes)


def _driven_duct(k: float) -> Known:
    """sin(πy) sinh(γx)/sinh γ, whose amplitude has a pole at each eigenvalue with that profile."""
    gamma = np.sqrt(np.pi**2 - k**2 + 0j)

    def exact(x: Any, y: Any) -> Any:
        return np.sin(np.pi * y) * np.sinh(gamma * x) / np.sinh(gamma)

    walls = dict.fromkeys(("left", "top", "bottom"), tv.Dirichlet())
    driven = {"right": tv.Dirichlet(lambda x, y: np.sin(np.pi * y))}
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 3, 3, "quad"), k, walls | driven)
    return Known("near resonance", f"driven box, k={k:.10g}", problem, exact, (5, 9, 15))


def _room(k: float) -> Known:
    """A source beside one hard wall, whose field is its own and its image's."""
    source, image = (tv.PointSource(k, (0.43, y)) for y in (0.21, -0.21))
    walls = dict.fromkeys(("left", "right", "top"), tv.Impedance(source + image)) | {"bottom": tv.Neumann()}
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 2, "quad"), k, walls, sources=[source])
    return Known("open", f"source by a wall, k={k:g}", problem, source + image, (11, 25))


def _flat_interface(incidence: float) -> Known:
    field, mesh = tv.TransmissionField(12, 7, incidence), tv.Mesh.rectangle((-1, -1), (1, 1), 4, 4, "quad")
    mesh = mesh.with_names(regions={"lower": lambda c: c[:, 1] < 0, "upper": lambda c: c[:, 1] > 0})
    problem = tv.Problem(mesh, {"lower": 12, "upper": 7}, tv.Impedance(field))
    return Known("two materials", f"flat interface at {incidence:g}", problem, field, (11, 21), tv.PlaneWaves)


def _near_circle(k: float, modes: int) -> Known:
    source = tv.PointSource(k, (0.7, 0))
    problem = tv.Problem(
        tv.Mesh.annulus(0.85, 1, 24), k, {"inner": tv.Dirichlet(source), "outer": tv.DtN(modes)}
    )
    return Known("short DtN", f"thin annulus, k={k:g}, {modes} DtN modes", problem, source, (25,))


def known_problems() -> Iterator[Known]:
    """Open, closed, near resonance, corners, two materials, short DtN, low k, and too few functions."""
    for k, soft in ((2, True), (8, False), (16, True), (30, False)):
        yield _disk("open", k, soft, tuple(int(0.8 * k) + extra for extra in (9, 21, 41)))
    for k in (3, 14):
        yield _box("open", tv.PointSource(k, (-0.1, 0.3)), tv.Impedance, (9, 21), tv.PlaneWaves)
        yield _room(k)
    for k, wall in ((2, tv.Dirichlet), (5.5, tv.Neumann), (12, tv.Dirichlet), (21, tv.Neumann)):
        yield _box("closed", tv.RayField(k, [0.3, 2 + 0.4j]), wall, (int(k) // 2 + 7, int(k) // 2 + 15))
    yield _box("closed", tv.PointSource(9, (1.05, 0.5)), tv.Dirichlet, (11, 31))
    for detuning in (1e-2, 1e-4, 1e-7):
        yield _driven_duct(np.pi * np.sqrt(2) * (1 + detuning))
        yield _box(
            "near resonance", tv.RayField(np.pi * np.sqrt(5) * (1 + detuning), [0.3]), tv.Dirichlet, (9, 17)
        )
    for detuning in (0, 1e-4):
        yield _lens(
            "near resonance", WHISPERING_K + detuning, tv.Medium(2 * (WHISPERING_K + detuning)), (25, 33, 45)
        )
    yield _corner(
        "near resonance", np.sqrt(L_SHAPE_EIGENVALUE) * 1.001, 2 / 3, l_shape(4), tv.Dirichlet, (9, 21)
    )
    for k, order, cells, wall in (
        (2, 2 / 3, "quad", tv.Dirichlet),
        (7, 2 / 3, "triangle", tv.Impedance),
        (7, 4 / 3, "quad", tv.Neumann),
        (4, 0.5, "quad", tv.Impedance),
        (4, 1.5, "triangle", tv.Dirichlet),
    ):
        yield _corner("corners", k, order, l_shape(4, cells), wall, (9, 25))
    for k, medium in ((6, tv.Medium(9)), (10, tv.Medium(4, 3)), (5, tv.Medium(8 + 2j, 0.5))):
        yield _lens("two materials", k, medium, (13, 31))
    yield from map(_flat_interface, (0.5, 1.3))
    for k, modes in ((4, 2), (4, 6), (12, 9), (12, 14)):
        yield _disk("short DtN", k, True, (35,), modes)
    yield from (_near_circle(1, 12), _near_circle(5, 30))
    for k, soft in ((1e-2, True), (1e-4, False), (1e-7, True)):
        yield _disk("low k", k, soft, (7, 21))
    yield _box("low k", tv.PointSource(1e-5, (-0.2, 0.1)), tv.Dirichlet, (5, 15))
    yield _box("low k", tv.PointSource(1e-3, (-0.2, 0.1)), tv.Neumann, (5, 15))
    for k in (20, 45):
        yield _disk("too few functions", k, True, (3, 7, 13))
        yield _box("too few functions", tv.RayField(k, [0.4]), tv.Impedance, (3, 5, 7), tv.PlaneWaves)
    yield _box("too few functions", tv.RayField(25, [0.4]), tv.Dirichlet, (1, 7))
