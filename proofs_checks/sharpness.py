"""How sharp the constants of docs/bounds.md are: `python -m proofs_checks.sharpness`.

Each figure is the left side of an estimate over its right side, on seeded draws from the ranges of the
checks, with the binary64 code. 1 is sharp. Two more tables turn that over, and give the factor by which a
constant is too large at the paper's own settings. The exit status is 1 if any estimate fails.
"""

import cmath
import sys
from collections import defaultdict

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support import estimates
from proofs_checks.support.disk import Disk
from proofs_checks.support.draws import (
    STRIP,
    Rays,
    Space,
    angle_sets,
    disks,
    into_strip,
    logarithmic,
    reals,
    seeds,
    turns,
)
from proofs_checks.support.exact import high_precision, length, ratio
from proofs_checks.support.fan import fans
from proofs_checks.support.hankel import hankel_norm, sensitivities, windows
from proofs_checks.support.rectangle import Rectangle
from proofs_checks.support.routes import BINARY64, require
from proofs_checks.support.skeleton import Skeleton

ODD_SEEDS = seeds.map(lambda seed: seed | 1)  # which aim the perturbation at one node
SAMPLES = 81
TABLE_18 = {
    name: Rays(np.radians([18, second, 143]), np.array([1, amplitude, 1]))
    for name, second, amplitude in (
        ("separated", 71, 1),
        ("1° apart", 19, 1),
        ("0.1° apart", 18.1, 1),
        ("one of amplitude 1e-4", 71, 1e-4),
        ("one of amplitude 1e-8", 71, 1e-8),
    )
}


def esprit(draw):
    rays, count = draw(windows())
    nodes, angles = estimates.perturbation(
        BINARY64, rays, count, draw(logarithmic(0.98, 1e-2)), draw(ODD_SEEDS)
    )
    kind = "one ray" if len(rays.angles) == 1 else "2 to 4 rays"
    return {f"C_E, {kind}": nodes, f"C_log C_E, {kind}": angles}


def lipschitz(draw):
    disk, (z,) = draw(disks), draw(angle_sets(1, 1))
    w = into_strip(z + cmath.rect(draw(logarithmic(1e-8, 1e-4)), draw(turns)))
    z, w = BINARY64.admit(disk, Space([z, w])).angles
    require(z != w)
    found = estimates.lipschitz(BINARY64, Rectangle(disk, draw(reals(0.05, 1.5))), z, w)
    kind = "complex" if abs(z.imag) > 1e-3 else "real"
    return {f"{name}, {kind} angles": r for name, r in zip(("C_H¹", "C_tr", "C_∂"), found, strict=True)}


def pwdg(draw):
    skeleton = Skeleton(draw(fans()), BINARY64.digits)
    return {
        "C_face": estimates.face(BINARY64, skeleton),
        "C_qo, continuity": estimates.continuity(BINARY64, skeleton),
        "C_qo, eq. 5.26": estimates.quasi_optimality(BINARY64, skeleton),
    }


def bridge(draw):
    fan, shift, seed = draw(fans()), draw(logarithmic(1e-6, 1e-3)), draw(ODD_SEEDS)
    return {
        "eq. 5.27": estimates.bridge(BINARY64, estimates.with_displaced_rays(fan, shift, seed), [shift] * 3),
        "eq. 5.28": estimates.from_data(BINARY64, fan, draw(st.integers(4, 9)), 0.01, seed),
    }


def node_slack(rays):
    """C_E over the most that a node moves for a unit ‖E‖₂: any E to first order, and a Hankel E aimed at it.

    Node j moves by aᵀEb/c_j, which is largest for the E of rank one that is conj(a bᵀ).
    """
    bound, nodes = tv.esprit_bound(*rays, SAMPLES), np.exp(-1j * rays.angles)
    samples, size = nodes ** np.arange(SAMPLES)[:, None] @ rays.amplitudes, bound.radius / 100
    column_norms = np.sqrt(SAMPLES // 2 * (SAMPLES // 2 + 1))  # which `sensitivities` scales to 1
    steepest = aimed = 0.0
    for j, amplitude in enumerate(rays.amplitudes):
        a, b = sensitivities(rays, SAMPLES, j)
        steepest = max(steepest, np.linalg.norm(a) * np.linalg.norm(b) / (column_norms * amplitude))
        noise = np.convolve(a, b).conj()
        found = tv.esprit(samples + size * noise / hankel_norm(noise), len(nodes), floor=1e-15).angles
        aimed = max(aimed, np.abs(np.exp(-1j * found) - nodes[j]).min() / size)
    return bound.node_constant / steepest, bound.node_constant / aimed


def lipschitz_slack(depth, strip):
    """C_H¹, C_tr and C_∂ of a strip, over the steepest change of a wave with Im z = `depth`.

    The cell is the square in the trace disk of Section 6.2.
    """
    square, step = Rectangle(Disk(16.0, 0.44), np.pi / 4), 1e-6
    constants = square.constants(BINARY64, strip)
    grams = [square.grams([z, z + step]) for z in np.linspace(0, np.pi / 4, 5) + 1j * depth]
    return [
        step / max(ratio(length(gram[norm], [1, -1]), constant) for gram in grams)
        for norm, constant in enumerate(constants)
    ]


def _shown(factor):
    """Two digits, and three for the hundreds."""
    return f"{float(f'{factor:.{3 if 100 <= factor < 1000 else 2}g}'):g}".replace("e+", "e")


def at_the_papers_settings():
    """Print the factors by which the constants are too large, and return the least."""
    angles = {"real, η = 0": (0, 0), "real, η = 1.8": (0, STRIP), "Im z = η = 1.8": (STRIP, STRIP)}
    with high_precision():
        tables = {
            ("Rays of Table 18", "any E", "Hankel E"): {n: node_slack(r) for n, r in TABLE_18.items()},
            ("Angles", "C_H¹", "C_tr", "C_∂"): {n: lipschitz_slack(*pair) for n, pair in angles.items()},
        }
    for head, rows in tables.items():
        print(f"\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
        for name, factors in rows.items():
            print(f"| {name} | {' | '.join(map(_shown, factors))} |")
    return min(min(factors) for rows in tables.values() for factors in rows.values())


def measure(experiment, count, ratios):
    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def run(data):
        for name, value in experiment(data.draw).items():
            ratios[name].append(value)

    run()


def main(scale=100):
    largest = 0.0
    print("| Estimate | Draws | Median | Largest |\n|---|---|---|---|")
    for experiment, share in ((esprit, 10), (lipschitz, 4), (pwdg, 1), (bridge, 1)):
        ratios = defaultdict(list)
        with high_precision():
            measure(experiment, share * scale, ratios)
        for name, values in sorted(ratios.items()):
            print(f"| {name} | {len(values)} | {np.median(values):.2g} | {max(values):.3g} |")
            largest = max(largest, *values)
    least = at_the_papers_settings()
    return int(not largest <= 1 <= least)


if __name__ == "__main__":
    sys.exit(main())
