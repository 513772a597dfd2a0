"""How sharp the constants of docs/bounds.md are: `python -m proofs_checks.sharpness`.

Each figure is the left side of an estimate over its right side, on seeded draws from the ranges of the
checks, with the binary64 code. 1 is sharp. The exit status is 1 if any estimate fails.
"""

import cmath
import sys
from collections import defaultdict

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from proofs_checks.support import estimates
from proofs_checks.support.draws import Space, angle_sets, disks, into_strip, logarithmic, reals, seeds, turns
from proofs_checks.support.exact import high_precision
from proofs_checks.support.fan import fans
from proofs_checks.support.hankel import windows
from proofs_checks.support.rectangle import Rectangle
from proofs_checks.support.routes import BINARY64, require
from proofs_checks.support.skeleton import Skeleton

ODD_SEEDS = seeds.map(lambda seed: seed | 1)  # which aim the perturbation at one node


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
    return int(not largest <= 1)


if __name__ == "__main__":
    sys.exit(main())
