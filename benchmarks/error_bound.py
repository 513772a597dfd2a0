"""`python -m benchmarks.error_bound`: the bound of Theorem D beside the true error, as a Markdown table."""

import time

import numpy as np
from scipy.spatial import Delaunay

import trefftz_verified as tv

SPACES = {
    "Plane waves": tv.PlaneWaves,
    "Fourier–Bessel": tv.FourierBessel,
    "Hybrid": lambda p: tv.Hybrid(np.linspace(-1, 1, 4), p - 4),
}
CASES = ((1, 4, 11, False), (20, 8, 17, False), (20, 8, 17, True), (100, 16, 25, False))
"""k, the squares along a side, the functions on each triangle, and whether the inner vertices are moved."""
COLUMNS = ("Space", "k", "Mesh", "Unknowns", "True error", "Bound", "Ratio", "Time over the solve's")


def unit_square(count: int, is_irregular: bool) -> tv.Mesh:
    """In an irregular mesh no two cells are translates, so none shares its functions' values."""
    if not is_irregular:
        return tv.Mesh.rectangle((0, 0), (1, 1), count, count)
    points = np.mgrid[: count + 1, : count + 1].reshape(2, -1).T / count
    inner = ((points > 0) & (points < 1)).all(axis=1)
    points[inner] += np.random.default_rng(0).uniform(-0.3, 0.3, (inner.sum(), 2)) / count
    return tv.Mesh.from_arrays(points, Delaunay(points).simplices)


def main() -> None:
    print(f"| {' | '.join(COLUMNS)} |\n" + "|---" * len(COLUMNS) + "|")
    for name, space in SPACES.items():
        for k, count, p, is_irregular in CASES:
            exact, times = tv.PointSource(k, (-0.3, 0.2)), []
            problem = tv.Problem(unit_square(count, is_irregular), k, tv.Impedance(exact))
            for _ in range(5):
                start = time.process_time()
                solution = tv.solve(problem, space(p))
                middle = time.process_time()
                bound = solution.error_bound()
                times.append((middle - start, time.process_time() - middle))
            error, (solving, bounding) = solution.relative_error(exact), np.min(times, axis=0)
            figures = f"{error:.1e} | {bound:.1e} | {bound / error:.0f} | {bounding / solving:.2f}"
            mesh = "Irregular" if is_irregular else "Even"
            print(f"| {name} | {k} | {mesh} | {solution.dofs} | {figures} |")


if __name__ == "__main__":
    main()
