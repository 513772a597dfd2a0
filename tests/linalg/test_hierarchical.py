"""The hierarchical inverse, against the matrix itself."""

import numpy as np
import pytest

from trefftz_verified.linalg import hierarchical


@pytest.mark.parametrize("tolerance", [1e-2, 1e-7])
def test_it_inverts_a_smooth_kernel_to_its_tolerance(tolerance, monkeypatch):
    monkeypatch.setattr(hierarchical, "_LARGEST_LEAF", 100)
    monkeypatch.setattr(hierarchical, "_STEP", 8)
    random = np.random.default_rng(0)
    points, loads = random.uniform(0, (8, 1), (300, 2)) @ [1, 1j], random.normal(size=(600, 2))
    squares = np.abs(points[:, None] - points) ** 2
    matrix = np.eye(600) + np.kron(
        np.exp(1j * np.sqrt(1 + squares)) / (1 + squares), [[0.05, 0.02], [0, 0.03]]
    )

    def entries(rows, columns):
        return matrix.reshape(300, 2, 300, 2)[rows][:, :, columns].reshape(2 * len(rows), -1)

    inverse = hierarchical.HierarchicalInverse(entries, points, np.arange(300), 2, tolerance)
    assert np.linalg.norm(matrix @ inverse(loads) - loads) < tolerance * np.linalg.norm(loads)
