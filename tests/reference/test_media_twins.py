"""Media, walls, sources, screens, corners and smooth curves in binary64 against their twins.

The binary64 code tests residuals. The reference integrates û ∂ₙv̄ - σ̂ v̄, with a source as a point load.
"""

import functools
from dataclasses import replace
from itertools import pairwise

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import DPS, EPS, FLUXES, Pair, assert_close, both, rays, to_numpy
from tests.reference.test_dg_twins import FUNCTION
from trefftz_verified import reference as ref
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.problem import setting_of, with_least_size
from trefftz_verified.dg.space import Options
from trefftz_verified.mesh.curves import arc_centres
from trefftz_verified.mesh.edges import ARC, SEGMENT
from trefftz_verified.mesh.mesh import mesh_on
from trefftz_verified.mesh.refinement import from_edges
from trefftz_verified.mesh.shapes import outline_of
from trefftz_verified.reference import cylinder
from trefftz_verified.reference.precision import working
from trefftz_verified.solution import field_of, solutions_of
from trefftz_verified.waves.wedge import CornerModes, WedgeFamily

ROUNDING = 150 * EPS  # as for the paper's problems at these wavenumbers
FINE = 80  # the default rule follows the basis, and does not resolve a source beside an edge to rounding
WATER, FOAM, AIR = tv.Medium(5.0, 2.5), tv.Medium(7 + 1.5j, 0.3), tv.Medium(5.0)
POROUS, METAL = tv.Medium(6 + 3j, 2.5 + 2j), tv.Medium(2 * (0.2 + 3j), (0.2 + 3j) ** 2)


def refilled(base, media, walls=None, sources=()):
    """A pair with other media by cell, conditions (kind, data pair, keywords), and (amplitude, k, at)."""
    problem, twin, spaces, twin_spaces = base
    mesh = problem.mesh.with_names(regions={f"cell {j}": [j] for j in range(len(media))})
    boundaries = [dict(problem.boundary), dict(twin.boundary)]
    for name, (kind, data, keywords) in (walls or {}).items():
        for index, side in enumerate((tv, ref)):
            boundaries[index][name] = getattr(side, kind)(data=data[index], **keywords)
    ours = [amplitude * tv.PointSource(k, at) for amplitude, k, at in sources]
    theirs = [ref.SumField([ref.PointSource(k, at)], [amplitude]) for amplitude, k, at in sources]
    cells = [replace(cell, k=m.k, density=m.density) for cell, m in zip(twin.cells, media, strict=True)]
    return Pair(
        tv.Problem(
            mesh, {f"cell {j}": m for j, m in enumerate(media)}, boundaries[0], sources=ours, **FLUXES
        ),
        ref.Problem(cells, boundaries[1], sources=theirs, **FLUXES),
        spaces,
        twin_spaces,
    )


def flat(media, admittance=1, data=FUNCTION, sources=()):
    walls = {"c": ("Impedance", data, {"admittance": admittance})}
    return refilled(pairs.three_conditions(data), media, walls, sources)


def open_ring(medium, sources=(), incident=None):
    base = pairs.ring(("Neumann", None), ("DtN", None, 6))
    walls = incident and {"outer": ("DtN", incident, {"modes": 6})}
    return refilled(base, [medium] * 3, walls, sources)


def screened(kind):
    """A heptagon, which is not convex, and two quadrilaterals, with a screen that ends inside the mesh."""
    points = [
        (0, 0),
        (0.6, -0.1),
        (0.5, 0.3),
        (0.7, 0.6),
        (0.6, 1),
        (0, 0.9),
        (-0.2, 0.4),
        (1.2, 0),
        (1.1, 0.7),
    ]
    rim = [(0, 1), (1, 7), (7, 8), (8, 4), (4, 5), (5, 6), (6, 0)]
    cells = [[0, 1, 2, 3, 4, 5, 6], [1, 7, 8, 2], [2, 8, 4, 3]]
    mesh = tv.Mesh.from_arrays(points, cells, {"rim": rim, "screen": [(1, 2), (2, 3)]})
    conditions = {"rim": ("Impedance", rays(5.0)), "screen": (kind, FUNCTION)}
    both_sides = pairs.pair(mesh, 5.0, pairs.straight_cells(mesh, 5.0), conditions, pairs.mixed_spaces())
    return both_sides._replace(twin=replace(both_sides.twin, screens=["screen"]))


def by_edge(base):
    """The pair with α, β and δ that vary from edge to edge."""
    problem, twin, *spaces = base
    functions = {
        "alpha": lambda x: 0.2 + x[0] ** 2,
        "beta": lambda x: 1 / (2 + x[1]),
        "delta": lambda x: 0.5 + x[0] / 5 - x[1] / 8,
    }
    middles = setting_of(problem).geometry.curves.at(np.array([0.5]))[0][:, 0]
    values = {name: function((middles.real, middles.imag)) for name, function in functions.items()}
    return Pair(
        tv.Problem(problem.mesh, problem.k, problem.boundary, **values), replace(twin, **functions), *spaces
    )


CASES = {
    "densities": lambda: flat([WATER, tv.Medium(8.0, 0.4), AIR]),
    "densities, with a field as data": lambda: flat([WATER, AIR, WATER], 0.4 - 2j, rays(5.0)),
    "absorption": lambda: flat([FOAM, WATER, FOAM], 0.7 + 0.1j),
    **{f"admittance {y}": lambda y=y: flat([AIR] * 3, y) for y in (0, 0.2, 3j, 1 - 1j, 1e4)},
    "complex densities": lambda: flat([POROUS, WATER, METAL], 0.7 + 0.1j),
    "lossless metals": lambda: flat(
        [tv.Medium(4j, -2), tv.Medium(5, -1), tv.Medium(6j, -40)], 0, sources=[(1, 4j, (0.3, 0.25))]
    ),
    "a negative index": lambda: flat([AIR, tv.Medium(-5 + 0.6j, -1 + 0.2j), AIR], 0),
    "DtN in a porous medium": lambda: open_ring(POROUS, [(1j, POROUS.k, (0.4, 0.85))]),
    "parameters by edge": lambda: by_edge(flat([WATER, FOAM, AIR], 0.4 - 2j)),
    "parameters by edge, with DtN": lambda: by_edge(open_ring(WATER, incident=rays(5.0))),
    "sources": lambda: flat(
        [WATER, WATER, FOAM], 2, sources=[(2 - 1j, 5.0, (0.3, 0.25)), (0.5j, FOAM.k, (1.08, 0.58))]
    ),
    "a source within a DtN circle": lambda: open_ring(WATER, [(1j, 5.0, (0.4, 0.85))], rays(5.0)),
    "DtN that absorbs": lambda: open_ring(FOAM, incident=both("PointSource", FOAM.k, (2.9, -2.4))),
    **{
        f"a {kind} screen": lambda kind=kind: screened(kind) for kind in ("Dirichlet", "Neumann", "Impedance")
    },
}


@functools.cache
def case(name):
    return CASES[name]()


@functools.cache
def twin_solution(name):
    return ref.solve(case(name).twin, case(name).twin_spaces, dps=14)


def assert_same_system(problem, spaces, expected, tolerance, quadrature=None):
    computed = tv.assemble(problem, spaces, conditioning=None, quadrature=quadrature)
    assert_close(computed.matrix, expected.matrix, tolerance)
    assert_close(computed.load, expected.load, tolerance)


@pytest.mark.parametrize("name", CASES)
def test_matrix_and_load(name):
    problem, twin, spaces, twin_spaces = case(name)
    expected = ref.assemble(twin, twin_spaces, dps=14)
    assert_same_system(problem, spaces, expected, ROUNDING, FINE if problem.sources else None)


@pytest.mark.parametrize("name", ["sources", "a source within a DtN circle", "a Neumann screen"])
def test_values_and_gradients(name):
    problem, _, spaces, _ = case(name)
    computed, expected = tv.solve(problem, spaces, quadrature=FINE), twin_solution(name)
    points = problem.mesh.centres + np.array([0.03, -0.02])
    tolerance = ROUNDING * np.linalg.cond(computed.system.matrix)
    assert_close(computed(points), [expected(*each, dps=DPS) for each in enumerate(points)], tolerance)
    gradients = [expected.gradient(*each, dps=DPS) for each in enumerate(points)]
    assert_close(computed.gradient(points), gradients, tolerance)


@pytest.mark.parametrize("name", ["parameters by edge", "parameters by edge, with DtN"])
def test_the_residual_with_parameters_by_edge(name):
    computed = tv.solve(case(name).problem, case(name).spaces)
    tolerance = ROUNDING * np.linalg.cond(computed.system.matrix)
    assert_close(computed.element_residuals, ref.element_residuals(twin_solution(name), dps=14), tolerance)


def test_the_flux_scale_of_small_cells():
    """The first cell keeps κ = k. The others are raised, and all then share their median on the circle."""
    least = np.array([0.1, 9.0, 14.0])
    for problem, twin, spaces, twin_spaces in (case("absorption"), case("a source within a DtN circle")):
        cells = [replace(cell, least_size=size) for cell, size in zip(twin.cells, least, strict=True)]
        computed = Discretisation([with_least_size(problem, least)], spaces, Options(None, FINE))
        expected = ref.assemble(replace(twin, cells=cells), twin_spaces, dps=14)
        assert_close(computed.dense, expected.matrix, ROUNDING)
        assert_close(computed.loads[:, 0], expected.load, ROUNDING)


def test_the_default_flux_scale_at_a_low_frequency():
    k, space = 1e-4, tv.FourierBessel(5)
    problem, twin, *_ = pairs.three_conditions(FUNCTION, k)
    twin = replace(twin, cells=[replace(cell, least_size=1e-2) for cell in twin.cells])
    expected, points = ref.solve(twin, pairs.space_twin(space), dps=40), problem.mesh.centres + 0.05
    values = [expected(*each, dps=DPS) for each in enumerate(points)]
    assert_close(tv.solve(problem, space)(points), values, ROUNDING / 1e-2**2)  # it loses 1/(κr)²


@pytest.mark.parametrize("z", [0.03 + 0.01j, 4 + 3j, 30 + 25j])
def test_the_reference_s_cylinder_functions_against_plain_mpmath(z):
    with working(20):
        ours = [cylinder.hankel(m, mpmath.mpc(z)) for m in (-3, 2)]
        ours += [cylinder.bessel_j(m, mpmath.mpc(z)) for m in (-3, 2.5)]
    with mpmath.workdps(60):  # J + iY cancels e^{2 Im z}
        plain = [mpmath.hankel1(m, z) for m in (-3, 2)] + [mpmath.besselj(m, z) for m in (-3, 2.5)]
    for value, expected in zip(ours, plain, strict=True):
        pairs.assert_digits([value], [expected], 25)


@pytest.mark.parametrize("soft", [(True, True), (True, False), (False, True), (False, False)])
@pytest.mark.parametrize(
    ("k", "opening"), [(0.01, 0.7), (9.0, 1.5 * np.pi), (40.0, 2 * np.pi), (6 + 2j, 4.0)]
)
def test_corner_functions(k, opening, soft):
    """The binary64 functions are scaled, so each is compared after one factor is fitted to it."""
    start, count = 2.5, 6 + int(abs(k) * opening / np.pi)
    z = np.array([1e-6, 0.1, 0.5, 0.8, 1]) * np.exp(
        1j * (start + opening * np.array([0.4, 0.01, 0.99, 0.7, 0.2]))
    )
    normals = np.exp(1j * np.arange(len(z)))
    family = WedgeFamily([CornerModes(start, opening, soft, count)], np.array([abs(k)]), k / abs(k))
    computed = family.rows(np.zeros(1, int), abs(k) * z[None], normals[None])[0]

    space, points = ref.Space(wedge=ref.Wedge(start, opening, soft, count)), np.c_[z.real, z.imag]
    values = to_numpy([ref.basis_values(k, (0, 0), space, point, dps=DPS) for point in points])
    gradients = to_numpy([ref.basis_gradients(k, (0, 0), space, point, dps=DPS) for point in points])
    slopes = gradients[..., 0] * normals.real[:, None] + gradients[..., 1] * normals.imag[:, None]
    weights = np.r_[np.ones(len(z)), np.abs(z) * abs(k) / (1 + abs(k))][:, None]  # ρ ∂ₙu is bounded
    computed, expected = weights * computed, weights * np.vstack([values, slopes / abs(k)])
    largest = np.abs(expected).argmax(axis=0), np.arange(count)
    # A rounded angle or radius moves a function of order ν by about 2πν ε.
    tolerance = (50 + 20 * count * np.pi / opening) * EPS
    assert_close(computed / computed[largest], expected / expected[largest], tolerance)


def kite(t, lib=np):
    return lib.cos(t) + 0.25 * lib.cos(2 * t), 1.25 * lib.sin(t) + 0.125 * lib.exp(lib.sin(t))


def described(solution):
    """The reference's cells and spaces for the mesh that the solver made. Curved walls are the kite's."""
    mesh, setting = solution.problem.mesh, setting_of(solution.problem)
    sides, names = setting.geometry.sides, {e: name for name, edges in mesh.boundaries.items() for e in edges}

    def edge(side):
        piece, name = sides.curves[side], names.get(sides.edge[side], "")
        if piece.kind == SEGMENT:
            return ref.Segment((piece.start.real, piece.start.imag), (piece.end.real, piece.end.imag), name)
        if piece.kind != ARC:
            return ref.Curve(functools.partial(kite, lib=mpmath), piece.first, piece.last, name)
        spoke = -arc_centres(piece.end - piece.start, piece.last - piece.first)
        centre, start = piece.start - spoke, np.angle(spoke)
        return ref.Arc(
            (centre.real, centre.imag), abs(spoke), start, start + (piece.last - piece.first), name
        )

    least = np.broadcast_to(solution.system._equations.discretisation.setting.least_size, len(mesh))
    cells = [
        ref.Cell([edge(side) for side in range(*sides.offsets[j : j + 2])], *rest)
        for j, rest in enumerate(zip(mesh.centres, setting.k, setting.density, least, strict=True))
    ]
    spaces = [
        ref.Space(wedge=ref.Wedge(s.start, s.opening, s.soft, len(s)))
        if isinstance(s, CornerModes)
        else pairs.space_twin(s)
        for s in solution.spaces
    ]
    return cells, spaces


SCENES = {
    "polygon": (tv.Polygon([(0, 0), (1, 0.1), (0.3, 0.9)]), "Dirichlet", {}),
    "screen": (tv.Screen([(-0.4, 0.1), (0.6, 0.4)]), "Neumann", {}),
    "curve": (tv.Curve(kite), "Impedance", {"admittance": 0.3 - 0.5j}),
    "circle": (tv.Circle((0.3, -0.2), 0.7), "Medium", {"k": 2 + 0.4j, "density": 1.7}),
}


def assert_same_exterior(computed, expected, tolerance, **options):
    far, angles = [(2.5, 1.0), (-40.0, 70.0)], [0.4, 2.0, -2.7]
    outside, sections = expected.exterior(**options), computed.cross_sections()
    assert_close(computed(far), [outside(point, dps=DPS) for point in far], tolerance)
    assert_close(computed.gradient(far), [outside.gradient(point, dps=DPS) for point in far], tolerance)
    assert_close(computed.far_field(angles), expected.far_field(angles, **options), tolerance)
    widths = expected.cross_sections(**options)
    if not computed.problem.wavenumbers.imag.any() and not any(
        isinstance(wall, tv.Impedance) for wall in computed.problem.boundary.values()
    ):  # What the reference then finds absorbed is the damping of this coarse space.
        widths = replace(widths, absorption=0, extinction=widths.scattering)
    assert_close(sections, [getattr(widths, field) for field in sections._fields], tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENES)
def test_scatter_on_the_mesh_that_it_chose(name, monkeypatch):
    """At so loose a tolerance, two different forms would give visibly different fields."""
    monkeypatch.setattr("trefftz_verified.scattering.by_regions", lambda *_: None)
    (shape, kind, keywords), waves = SCENES[name], both("RayField", 1.5, [0.4], [2 - 1j])
    computed = tv.scatter([(shape, getattr(tv, kind)(**keywords))], waves[0], tolerance=0.3)
    (cells, spaces), parts = described(computed), computed.system._equations.discretisation.boundaries
    (modes,) = (len(part.dtn.modes) // 2 for part in parts if part.dtn)
    boundary = {"outside": ref.DtN(modes, waves[1])}
    if kind != "Medium":
        boundary["body 0"] = getattr(ref, kind)(**keywords)
    twin = ref.Problem(cells, boundary, screens=["body 0"] * (name == "screen"))
    options = {"order": max(30, modes), "dps": 10}  # the guard digits make that 20
    expected = ref.solve(twin, spaces, **options)

    geometry = setting_of(computed.problem).geometry
    z = geometry.sides.curves.at(np.array([0.4]))[0][geometry.sides.offsets[:-1], 0]  # on each cell's edge
    values = [expected(cell, (x.real, x.imag), dps=DPS) for cell, x in enumerate(z)]
    tolerance = ROUNDING * np.linalg.cond(computed.system.matrix)
    assert_close(field_of(computed).values(np.arange(len(z)), z)[:, 0], values, tolerance)
    assert_same_exterior(computed, expected, tolerance, **options)


def test_a_cell_with_smooth_edges():
    """The binary64 code has the curve's Fourier series, and the reference the function itself."""
    edges, space = outline_of(tv.Curve(kite)), tv.Hybrid([0.4 + 0.2j], [0, 3])
    ends = np.c_[: len(edges), np.roll(np.arange(len(edges)), -1)]
    mesh = mesh_on(from_edges(edges.start, ends, edges, np.tile([0, -1], (len(edges), 1))), {}, {})
    turns = [2 * mpmath.mp.pi(dps=30) * fraction for fraction in (0, 0.25, 0.5, 1)]
    sides = [ref.Curve(functools.partial(kite, lib=mpmath), *span) for span in pairwise(turns)]
    twin = ref.Problem([ref.Cell(sides, mesh.centres[0], 2.0)], ref.Impedance(FUNCTION[1], 0.3j), **FLUXES)
    expected = ref.assemble(twin, pairs.space_twin(space), order=70, dps=10)
    problem = tv.Problem(mesh, 2.0, tv.Impedance(FUNCTION[0], 0.3j), **FLUXES)
    assert_same_system(problem, space, expected, ROUNDING, FINE)


@pytest.mark.parametrize("second", ["Dirichlet", "Neumann"])
def test_corner_functions_in_a_solve(second):
    """A cell round a re-entrant corner, beside one that holds a source."""
    points = [(0, 0), (0.5, 0), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0, -0.5), (1.2, 0.2)]
    names = {"first": [(0, 1)], "second": [(5, 0)], "rim": [(1, 6), (6, 2), (2, 3), (3, 4), (4, 5)]}
    mesh = tv.Mesh.from_arrays(points, [range(6), [1, 6, 2]], names).with_centres([(0, 0), (0.7, 0.2)])
    cells = [replace(c, centre=x) for c, x in zip(pairs.straight_cells(mesh, 3.0), mesh.centres, strict=True)]
    walls = {"first": ("Dirichlet", None), "second": (second, None), "rim": ("Impedance", rays(3.0))}
    wedge = (0, 1.5 * np.pi, (True, second == "Dirichlet"), 4)
    base = pairs.pair(mesh, 3.0, cells, walls, [CornerModes(*wedge), tv.FourierBessel(3)])
    problem, twin, spaces, twin_spaces = refilled(
        base, [tv.Medium(3.0)] * 2, sources=[(1, 3.0, (0.75, 0.22))]
    )
    expected = ref.solve(twin, [ref.Space(wedge=ref.Wedge(*wedge)), twin_spaces[1]], dps=14)
    computed, points = tv.solve(problem, spaces, quadrature=FINE), [(-0.1, 0.2), (0.6, 0.3)]
    tolerance = ROUNDING * np.linalg.cond(computed.system.matrix)
    assert_close(computed(points), [expected(*each, dps=DPS) for each in enumerate(points)], tolerance)


def test_the_exterior_of_a_circle_off_the_origin():
    wave = both("RayField", 4.0, [0.4], [2 - 1j])
    problem, twin, spaces, twin_spaces = pairs.pie(("DtN", wave, 5))
    (computed,) = solutions_of(field_of(tv.solve(problem, spaces)), np.zeros(1), 1e-2, unbounded=True)
    tolerance = ROUNDING * np.linalg.cond(computed.system.matrix)
    assert_same_exterior(computed, ref.solve(twin, twin_spaces, dps=14), tolerance, dps=14)


@pytest.mark.parametrize("name", ["a source within a DtN circle", "DtN that absorbs"])
def test_the_far_field(name):
    computed, angles = tv.solve(case(name).problem, case(name).spaces, quadrature=FINE), [0.3, -2.0]
    expected = twin_solution(name).far_field(angles, dps=14)
    assert_close(computed.far_field(angles), expected, ROUNDING * np.linalg.cond(computed.system.matrix))


def test_the_reference_refuses_what_it_cannot_compute():
    _, twin, _, spaces = case("sources")
    curved = ref.Cell([ref.Curve(functools.partial(kite, lib=mpmath), j, j + 2) for j in (0, 2)], (0, 0), 1)
    for message, call in {
        "no gain": lambda: ref.PointSource(2 - 1j)((1, 0)),
        "has gain": lambda: ref.assemble(
            replace(twin, boundary=ref.Impedance(admittance=-1)), spaces, order=2, dps=5
        ),
        "not inside a cell": lambda: ref.solve(replace(twin, sources=[ref.PointSource(5, (9, 9))]), spaces),
        "the paper's": lambda: ref.solve(twin, spaces, 1e-12, order=2),
        "needs a DtN circle": lambda: twin_solution("sources").far_field([0], order=2),
        "one plane wave": lambda: twin_solution("DtN that absorbs").cross_sections(order=2),
        "pass `order`": lambda: ref.assemble(ref.Problem([curved], ref.Dirichlet()), spaces[0]),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
