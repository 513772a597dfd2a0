"""`python -m benchmarks.error_bound`: the bound of Theorem D beside the true error, as a Markdown table."""

import time

import numpy as np

import trefftz_verified as tv

SPACES = {
    "Plane waves": tv.PlaneWaves,
    "Fourier–Bessel": tv.FourierBessel,
    "Hybrid": lambda p: tv.Hybrid(np.linspace(-1, 1, 4), p - 4),
}
CASES = ((1, 4, 11), (20, 8, 17), (100, 16, 25))
"""k, the squares along a side, and the functions on each triangle."""


def main() -> None:
    print(
        "| Space | k | Unknowns | True error | Bound | Ratio | Time over the solve's |\n" + "|---" * 7 + "|"
    )
    for name, space in SPACES.items():
        for k, count, p in CASES:
            exact = tv.PointSource(k, (-0.3, 0.2))
            problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), count, count), k, tv.Impedance(exact))
            times = []
            for _ in range(3):
                start, solution, middle = (
                    time.process_time(),
                    tv.solve(problem, space(p)),
                    time.process_time(),
                )
                bound = solution.error_bound()
                times.append((middle - start, time.process_time() - middle))
            error, (solving, bounding) = solution.relative_error(exact), np.min(times, axis=0)
            figures = f"{error:.1e} | {bound:.1e} | {bound / error:.0f} | {bounding / solving:.2f}"
            print(f"| {name} | {k} | {solution.dofs} | {figures} |")


if __name__ == "__main__":
    main()
