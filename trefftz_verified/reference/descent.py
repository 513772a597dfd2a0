"""Polishing: a local minimiser of the variable-projection functional in the strip |Im z| ≤ η_max."""

from collections.abc import Sequence

import mpmath
from mpmath import mp

from .basis import Space
from .directions import principal
from .local_data import LocalData, Tail
from .precision import DPS, Number, integers, precise, real, tolerance, vector
from .projection import project

ETA_MAX = "1.8"
MAX_STEPS = 200
LONGEST_STEP = 0.25  # radians; keeps the descent in the basin where it started


def strip(eta_max: Number) -> Number:
    if (width := real(eta_max, "eta_max")) < 0:
        raise ValueError(f"eta_max must not be negative, got {eta_max}")
    return width


def descend(tail: Tail, start: Sequence[Number], eta_max: Number) -> tuple[list[Number], Number]:
    """Projected Newton in (θ, η), with the Hessian from differences of the analytic gradient."""
    q = len(start)

    def clipped(x: Sequence[Number]) -> list[Number]:
        return [*x[:q], *(max(-eta_max, min(eta_max, eta)) for eta in x[q:])]

    def angles(x: Sequence[Number]) -> list[Number]:
        return [mpmath.mpc(theta, eta) for theta, eta in zip(x[:q], x[q:], strict=True)]

    def evaluate(x: Sequence[Number]) -> tuple[Number, list[Number]]:
        fit = project(tail, angles(x))
        return fit.value, [2 * g.real for g in fit.gradient] + [2 * g.imag for g in fit.gradient]

    def moved(x: Sequence[Number], steps: dict[int, Number]) -> list[Number]:
        return [entry + steps.get(i, 0) for i, entry in enumerate(x)]

    x = clipped([z.real for z in start] + [z.imag for z in start])
    value, gradient = evaluate(x)
    small = mpmath.sqrt(mp.eps)
    for _ in range(MAX_STEPS):
        # An η on the edge of the strip stays there while the descent pushes it outwards.
        free = [i for i in range(2 * q) if i < q or abs(x[i]) < eta_max or x[i] * gradient[i] > 0]
        if not any(gradient[i] for i in free):
            break
        shifted = [evaluate(moved(x, {i: small}))[1] for i in free]
        hessian = mpmath.matrix([[(row[j] - gradient[j]) / small for j in free] for row in shifted])
        curvatures, axes = mpmath.eigsy((hessian + hessian.T) / 2)
        slopes = axes.T * mpmath.matrix([gradient[i] for i in free])
        # The modulus of each curvature turns saddles into descents.
        least = small * max(mpmath.norm(curvatures), mpmath.norm(slopes))
        step = axes * mpmath.matrix(
            [-s / max(abs(c), least) for s, c in zip(slopes, curvatures, strict=True)]
        )
        step *= min(1, LONGEST_STEP / mpmath.norm(step))
        # F cannot see a step under √(10^-dps); Newton's is then the last, and squares the error.
        if last := mpmath.norm(step) ** 2 < tolerance():
            x = clipped(moved(x, dict(zip(free, step, strict=True))))
        while mpmath.norm(step) ** 2 >= tolerance():
            trial = clipped(moved(x, dict(zip(free, step, strict=True))))
            if (result := evaluate(trial))[0] < value:
                x, (value, gradient) = trial, result
                break
            step /= 4
        else:
            last = True
        if last:
            break
    return [principal(z) for z in angles(x)], evaluate(x)[0]


@precise
def polish(data: LocalData, space: Space, eta_max: Number = ETA_MAX, *, dps: int = DPS) -> Space:
    """The same space with its angles moved downhill to a minimiser of F. `eta_max=0` keeps them real.

    F can also fall for ever as two angles merge; the descent then stops after `MAX_STEPS`.
    """
    eta_max, start = strip(eta_max), vector(space.angles, "an angle")
    widest = Space([mpmath.mpc(0, eta_max)] * len(start), space.modes)
    angles, _ = descend(data.sampled(widest).tail(integers(space.modes)), start, eta_max)
    return Space(angles, space.modes)
