"""The examples and the Python blocks of the README and the docs run, and say what is true."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import trefftz_verified as tv

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPES = ROOT / "docs" / "recipes.md"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def test_disk_scattering_agrees_with_the_mie_series():
    assert example("disk_scattering")["error"] < 1e-10


def test_two_materials_agree_with_the_series():
    assert example("two_materials")["error"] < 1e-8
    assert Path("two_materials.vtu").stat().st_size


def test_direction_finding_recovers_the_rays():
    run = example("direction_finding")
    np.testing.assert_allclose(run["found"].space.angles, run["hidden"].angles, atol=10 * run["noise"])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_blocks(page) and page != RECIPES], ids=lambda page: page.name
)
def test_the_code_in_the_docs_runs(page):
    namespace = {"__name__": "docs"}
    for block in python_blocks(page):
        exec(compile(block, page.name, "exec"), namespace)
    assert len(namespace) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(((?!https?:)[\w./-]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_recipes_show_what_they_say():
    run = {}
    for block in python_blocks(RECIPES):
        exec(block, run)
    (plain_error, _), (default_error, _) = run["study"][15]
    assert plain_error == pytest.approx(default_error, rel=1e-6)
    (plain_error, plain_condition), (default_error, default_condition) = run["study"][39]
    assert default_error < plain_error / 10
    assert default_condition < 1e4 < 1e14 < plain_condition
    # The matrix gives the far field of a plane wave, by the Jacobi–Anger expansion.
    k, m, angle = run["k"], run["orders"], 0.7
    b = run["T"] @ (1j**m * np.exp(-1j * m * angle))
    direct = tv.scatter([(run["kite"], tv.Dirichlet())], tv.RayField(k, [angle]), tolerance=1e-6)
    expected = np.sqrt(2 / (1j * np.pi * k)) * np.sum(b * (-1j) ** m * np.exp(2j * m))
    assert direct.far_field(2.0) == pytest.approx(expected, rel=1e-3)  # order 9 is left out, and J₉(4) = 1e-3
