"""`Solution.save` and `load`: the round trip, the size, bad files, failed writes and the frozen format."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.special import hankel1, jv

import trefftz_verified as tv

FROZEN = Path(__file__).parent / "frozen"
SQUARE = tv.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
GRID = tv.Mesh.rectangle((0, 0), (1, 1), 3, 2)
INSIDE = np.random.default_rng(3).uniform(size=(40, 2))
AROUND = np.random.default_rng(4).uniform(-3, 3, size=(200, 2))
ANGLES = np.linspace(0, 6, 7)


class OwnWave(tv.Field):
    k = 3.0

    def __call__(self, points):
        return np.exp(3j * np.asarray(points)[..., 0])

    def gradient(self, points):
        return self(points)[..., None] * np.array([3j, 0])


def again(solution, folder):
    solution.save(folder / "u.npz")
    return tv.load(folder / "u.npz")


def same(ours, theirs):
    """The same functions and coefficients, so only the order of a sum may differ."""
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12 * np.nanmax(np.abs(theirs)))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "u.npz"
    tv.solve(tv.Problem(GRID, 4, tv.Impedance(tv.RayField(4, [0.3]))), tv.FourierBessel(9)).save(path)
    return path


@pytest.mark.parametrize(
    ("space", "options"),
    [
        (tv.PlaneWaves(31, rotation=0.2), {}),
        (tv.PlaneWaves(7, stable=False), {"conditioning": None, "quadrature": 12}),
        (tv.Hybrid([0.1, 2 + 0.3j], [0, 3, -1]), {"conditioning": tv.TraceRiesz(0.4, 1e-12)}),
        ([tv.FourierBessel(5 + cell) for cell in range(12)], {}),
    ],
)
def test_a_solution_on_a_mesh_comes_back(tmp_path, space, options):
    mesh = GRID.with_names(regions={"ü": lambda c: c[:, 1] < 0.5, "b": lambda c: c[:, 1] > 0.5})
    walls = {
        "left": tv.Dirichlet(2j),
        "right": tv.Neumann(0.5),
        "top": tv.Impedance(admittance=0.5 + 1j),
        "bottom": tv.Impedance(),
    }
    sources = [2j * tv.PointSource(4, (0.3, 0.2))]
    problem = tv.Problem(mesh, {"ü": 4, "b": tv.Medium(6 + 1j, 2)}, walls, sources=sources, alpha=0.7)
    solution = tv.solve(problem, space, **options)
    loaded = again(solution, tmp_path)
    same(loaded(INSIDE), solution(INSIDE))
    same(loaded.gradient(INSIDE), solution.gradient(INSIDE))
    same(loaded.element_residuals, solution.element_residuals)
    same(tv.solve(loaded.problem, loaded.spaces, **options)(INSIDE), solution(INSIDE))
    assert (loaded.dofs, list(loaded.problem.mesh.regions)) == (solution.dofs, ["ü", "b"])
    with pytest.raises(ValueError, match="saved solution"):
        loaded.coefficients  # noqa: B018


@pytest.mark.parametrize(
    "bodies",
    [
        [(SQUARE, tv.Dirichlet())],
        [(tv.Curve(lambda t: (np.cos(t), 0.6 * np.sin(t))), tv.Medium(4, 2))],
        [(tv.Screen([(0, 0), (1, 0.5)]), tv.Neumann()), (tv.Circle((-1, 0), 0.3), tv.Impedance())],
    ],
)
def test_a_scattered_field_comes_back_small(tmp_path, bodies):
    _, solution = tv.scatter(bodies, [tv.RayField(3, [0]), tv.RayField(3, [1])], tolerance=1e-3)
    for other in (again(solution, tmp_path), pickle.loads(pickle.dumps(solution))):
        same(other(AROUND, np.nan), solution(AROUND, np.nan))
        same(other.far_field(ANGLES), solution.far_field(ANGLES))
        same(other.cross_sections(), solution.cross_sections())
        assert other.summary() == solution.summary()
    # A block of the matrix alone would take 16 bytes times the square of a cell's unknowns.
    assert (tmp_path / "u.npz").stat().st_size < 10_000 + 50 * solution.dofs
    assert len(pickle.dumps(solution)) < 50_000 + 200 * solution.dofs


def test_ones_own_field_is_left_out_and_only_what_needs_it_is_refused(tmp_path):
    solution = tv.scatter([(SQUARE, tv.Neumann())], OwnWave(), tolerance=1e-4)
    loaded = again(again(solution, tmp_path), tmp_path)
    for other in (loaded, pickle.loads(pickle.dumps(loaded))):
        same(other.far_field(ANGLES), solution.far_field(ANGLES))
        same(other((1.05, 0.5)), solution((1.05, 0.5)))
        with pytest.raises(ValueError, match=r"OwnWave.*not saved"):
            other((50, 0))


def test_the_estimate_of_function_data_is_kept(tmp_path):
    wave = tv.RayField(2, [0])
    solution = tv.solve(tv.Problem(GRID, 2, tv.Dirichlet(lambda x, y: np.exp(2j * x))), tv.FourierBessel(7))
    loaded = again(solution, tmp_path)
    assert loaded.error_estimate == pytest.approx(loaded.relative_error(wave), rel=0.3)  # as documented
    loaded.plot("residual", path=tmp_path / "u.png")
    loaded.to_vtk(tmp_path / "u.vtu")
    with pytest.raises(ValueError, match="not saved"):
        tv.solve(loaded.problem, tv.FourierBessel(9))


@pytest.mark.parametrize("wall", [tv.Dirichlet(), tv.Impedance()])
def test_a_solution_is_rebuilt_from_its_problem_spaces_and_coefficients(wall):
    solution = tv.scatter([(SQUARE, wall)], tv.RayField(1, [0.3]), tolerance=1e-3)
    points = [(1.1, 0.5), (1.001, 1.001)]
    same(
        tv.assemble(solution.problem, solution.spaces).solution(solution.coefficients)(points),
        solution(points),
    )
    same(solution.system.solution(solution.coefficients)(points), solution(points))


def test_a_damaged_file_is_refused_or_reads_the_same(saved, tmp_path):
    content, expected, rng = saved.read_bytes(), tv.load(saved)(INSIDE), np.random.default_rng(0)
    for trial, place in enumerate(rng.integers(len(content), size=300).tolist()):
        flipped = content[:place] + bytes([content[place] ^ 1 << trial % 8]) + content[place + 1 :]
        (tmp_path / "bad").write_bytes(flipped if trial % 3 else content[:place])
        try:
            same(tv.load(tmp_path / "bad")(INSIDE), expected)  # a date in the archive means nothing
        except ValueError as error:
            assert "bad" in str(error)


def edited(saved, change):
    with np.load(saved) as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].tobytes())
    change(header, arrays)
    return archived(**arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})


def archived(**arrays):
    content = io.BytesIO()
    np.savez(content, **arrays)
    return content.getvalue()


def spoil_a_coefficient(header, arrays):
    arrays["reals"][header["solution"]["coefficients"]["start"] + 8] += 1e-3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda _: b"", "not a solution"),
        (lambda _: pickle.dumps([1]), "not a solution"),
        (lambda _: archived(a=np.zeros(3)), "not a solution"),
        (lambda _: archived(header=np.array([{}]), reals=[], integers=[]), "damaged"),
        (lambda path: edited(path, lambda h, _: h.update(version=99)), "version 99"),
        (lambda path: edited(path, lambda h, _: h["objects"][0].update(kind="eval")), "later.*'eval'"),
        (lambda path: edited(path, lambda h, _: h["solution"].pop("spaces")), "damaged"),
        (lambda path: edited(path, spoil_a_coefficient), "do not give the values"),
    ],
)
def test_a_foreign_or_edited_file_is_named(saved, tmp_path, content, message):
    (tmp_path / "other.npz").write_bytes(content(saved))
    with pytest.raises(ValueError, match=message):
        tv.load(tmp_path / "other.npz")


def test_a_failed_save_leaves_the_old_file(saved, tmp_path, monkeypatch):
    def full_disk(file, **_):
        file.write(b"PK")
        raise OSError("No space left on device")

    solution, path = tv.load(saved), tmp_path / "old.npz"
    path.write_bytes(b"old")
    monkeypatch.setattr(np, "savez_compressed", full_disk)
    with pytest.raises(OSError, match="No space"):
        solution.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
    with pytest.raises(ValueError, match="folder"):
        solution.save(tmp_path)


def test_version_1_of_a_scattered_field_opens():
    """A soft unit disk at k = 2, solved to 1e-6, against its Mie series."""
    loaded, m = tv.load(FROZEN / "disk-v1.npz"), np.arange(-25, 26)
    weights = -jv(m, 2) / hankel1(m, 2)
    far = np.exp(1j * np.outer(ANGLES, m)) @ weights / np.sqrt(1j * np.pi)
    np.testing.assert_allclose(loaded.far_field(ANGLES), far, atol=1e-6)
    for x in (1.1, 5.0):
        assert abs(loaded((x, 0)) - np.exp(2j * x) - np.sum(weights * 1j**m * hankel1(m, 2 * x))) < 1e-6


def test_version_1_of_each_family_opens():
    """Fields known in closed form: a ray in mixed spaces, and a corner's own solution on an L-shape."""
    assert tv.load(FROZEN / "mixed-v1.npz").relative_error(tv.RayField(4, [0.3])) < 1e-9
    assert tv.load(FROZEN / "corner-v1.npz").relative_error(tv.CornerField(2)) < 1e-6


def test_version_1_of_whole_regions_opens():
    """Five bodies, solved to 1e-4. The field must meet their conditions, and conserve energy."""
    loaded, t = tv.load(FROZEN / "regions-v1.npz"), np.linspace(0.1, 3, 9)
    circle = np.column_stack([np.cos(t), np.sin(t)])
    soft = np.concatenate([circle, circle * [1, 0], circle * [0.5, 0.3] + [2.5, -1.5], [(-2.5, 0.5)]])
    assert np.abs(loaded(soft)).max() < 1e-4
    base = circle * [0.4, 0] + [2.5, 0]
    np.testing.assert_allclose(loaded(base, side=(0, 1)), loaded(base, side=(0, -1)), atol=1e-4)
    extinction = -(np.sqrt(4j * np.pi) * loaded.far_field(0.3)).real
    assert extinction == pytest.approx(loaded.cross_sections().scattering, rel=1e-4)


def test_version_1_of_a_grating_opens():
    """A flat interface, solved to 1e-6, against Fresnel's formula."""
    above, below = 2 * np.sin(1.2), np.sqrt(9 - (2 * np.cos(1.2)) ** 2) / 2
    reflected = tv.load(FROZEN / "grating-v1.npz").efficiencies().reflected
    assert reflected[0] == pytest.approx(((above - below) / (above + below)) ** 2, abs=1e-6)


def test_version_1_of_a_junction_opens():
    """A checkerboard, solved to 1e-3. Its four cells at the junction must agree there."""
    loaded = tv.load(FROZEN / "junction-v1.npz")
    axis = np.column_stack([np.geomspace(1e-6, 0.9, 9), np.zeros(9)])
    np.testing.assert_allclose(loaded(axis, side=(0, 1)), loaded(axis, side=(0, -1)), atol=1e-3)
    assert loaded((1, 0.5)) == pytest.approx(2, abs=1e-3)  # the data is x + y + xy
