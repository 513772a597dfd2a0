"""Defaults and limits that decide a returned number, each approached from both sides."""

import re
from pathlib import Path

import numpy as np
import pytest

import trefftz_verified as tv


@pytest.mark.parametrize(("ratio", "rank"), [(1.2e-12, 2), (0.8e-12, 1)])
def test_the_default_rank_threshold_is_the_paper_s(ratio, rank):
    overlap = (1 - ratio) / (1 + ratio)  # the eigenvalues are 1 ± overlap
    gram = [[1, overlap], [overlap, 1]]
    assert tv.effective_rank(gram) == tv.trace_riesz(gram).shape[1] == rank


@pytest.mark.parametrize(("options", "level"), [({"cutoff": 1e-14}, 1e-8), ({"floor": 1e-14}, 1e-10)])
def test_estimated_modes_are_dropped_below_the_default_floor_and_cutoff(options, level):
    """On a round cell the modes are orthogonal, with norms τ_m. We tune κ to put τ_6/τ_0 beside the level."""
    corners, rim = [(1, 0), (0, 1), (-1, 0), (0, -1)], [(0, 1), (1, 2), (2, 3), (3, 0)]
    mesh = tv.Mesh.from_arrays(corners, [[0, 1, 2, 3]], {"rim": rim}).with_circle("rim")
    for factor, kept in ((1.3, 1), (0.77, 0)):
        k = 2 * (240 * factor * level) ** (1 / 5)  # τ_6/τ_0 ≈ J_6'(κ) ≈ (κ/2)⁵/(2·5!)
        field = tv.BesselField(k, [0, 6], [1, 1e6])
        solution = tv.solve(tv.Problem(mesh, k, tv.Impedance(field)), tv.FourierBessel(13))
        data = tv.estimate_modal_data(solution, 0, 1, 6, **options)
        assert abs(data.sequence([6])[0]) / 1e6 == pytest.approx(kept, abs=1e-3)


def test_the_strip_narrows_only_as_far_as_overflow_demands():
    """At κh = 200 a wave may grow by e¹⁵⁰, which leaves |Im z| ≤ arsinh(3/4) = ln 2."""
    data = tv.modal_data(tv.RayField(200, [0.3 + 0.75j]), 200, 1, order=600)
    (z,) = tv.polish(data, tv.Hybrid([0.3 + 0.65j])).angles
    assert z == pytest.approx(0.3 + 1j * np.log(2), abs=1e-8)


@pytest.mark.parametrize("search", ["greedy", "esprit"])
def test_the_grid_of_starts_finds_the_strongest_of_many_rays_on_a_large_cell(search):
    angles, amplitudes = 0.6 * np.arange(10) - 2.83, [1, 1j, -1, 1, -1j, 1.3, 1, 1j, -1, 1]
    data = tv.modal_data(tv.RayField(60, angles, amplitudes), 60, 1, order=110)
    found = tv.select(data, 1, tv.Selector([1], strip=0, search=search))
    assert found.space.angles == pytest.approx([angles[5]], abs=0.01)  # a beam is 0.08 wide


@pytest.mark.parametrize("option", ["gain", "tolerance", "cycles"])
def test_the_cycles_end_as_the_manual_says(option):
    manual = (Path(__file__).parents[1] / "docs" / "adaptivity.md").read_text(encoding="utf-8")
    (stated,) = re.findall(rf"^\| `{option}` \| (\S+) \|", manual, re.MULTILINE)
    assert getattr(tv.Adaptive(5), option) == float(stated)
