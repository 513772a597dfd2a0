"""The sharpness of the constants at the paper's own settings, as docs/bounds.md states it."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import hankel

import trefftz_verified as tv
from proofs_checks import sharpness


def test_the_page_has_the_factors_that_are_measured(capsys):
    assert sharpness.at_the_papers_settings() >= 1
    page = (Path(__file__).parents[2] / "docs" / "bounds.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out in page


@pytest.mark.parametrize("name", ["separated", "1° apart", "0.1° apart"])
def test_the_first_order_factor_is_that_of_finite_differences(name):
    """The gradient of each node with respect to H, an entry at a time on H's own row space."""
    rays = sharpness.TABLE_18[name]
    nodes = np.exp(-1j * rays.angles)
    samples = nodes ** np.arange(81)[:, None] @ rays.amplitudes
    matrix = hankel(samples[:41], samples[40:])
    _, values, rows = np.linalg.svd(matrix)

    def recovered(change):
        left = np.linalg.svd(matrix + change)[0][:, :3]
        found = np.linalg.eigvals(np.linalg.pinv(left[:-1]) @ left[1:])
        return found[np.abs(found[:, None] - nodes).argmin(axis=0)]

    step, unmoved = 1e-6 * values[2], recovered(0)
    slopes = [[(recovered(step * np.outer(e, row)) - unmoved) / step for row in rows[:3]] for e in np.eye(41)]
    steepest = max(np.linalg.norm(np.array(slopes)[..., j], "nuc") for j in range(3))  # dual to ‖E‖₂
    factor = tv.esprit_bound(*rays, 81).node_constant / steepest
    assert sharpness.node_slack(rays)[0] == pytest.approx(factor, rel=1e-3)
