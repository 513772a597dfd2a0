"""Fourier–Bessel modes φ_m = J_m(κρ) e^{imψ}: all orders at once, scaled so that none underflows."""

import numpy as np

from .._checks import MAX_ORDER, Array


def negligible_order(x: float, order: int = 0) -> int:
    """An order n with |J_n(x)| below about 1e-18 of max |J_m(x)| over m ≥ `order`.

    Past the turning point, |J_m| falls by e^{-arcosh(m/x)} an order (Debye), so we sum those exponents.
    """
    if not x <= MAX_ORDER:
        raise ValueError(f"k times the radius is {x:.6g}, above the limit of {MAX_ORDER}")
    n = np.arange(1, 40 + 14 * np.cbrt(x)) + max(order, np.ceil(x))
    decay = np.cumsum(np.arccosh(n / max(x, 1e-30)))
    return int(n[np.searchsorted(decay, 42.0)]) + 1


def _debye(m: Array, x: Array | float) -> Array:
    """About -log |J_m(x)|, or log |H_m(x)|."""
    depth = np.arccosh(np.maximum(m / x, 1))
    return m * (depth - np.tanh(depth))


def decay(m: Array, inner: Array | float, outer: Array | float, order: Array | float = 0) -> Array:
    """About -log |J_m(inner) H_{m + order}(outer)|.

    By Graf's theorem, it is how fast a series converges at kr = `inner`, for a multipole at kr = `outer`.
    """
    return _debye(m, inner) - _debye(m + order, outer)


def order_for_decay(
    wanted: Array | float, inner: Array | float, outer: Array | float, order: Array | float = 0
) -> Array:
    """The least m with this much `decay`, up to 2^18. It is found digit by digit, in a base that is quick."""
    m = np.zeros(np.broadcast(wanted, inner, outer).shape, int)
    bits = 1 if m.ndim else 6
    digits = np.arange(1, 2**bits).reshape(-1, *[1] * m.ndim)
    for step in 2 ** np.arange(0, 18, bits)[::-1]:
        m += step * (decay(m + step * digits, inner, outer, order) < wanted).sum(axis=0)
    return m + 1


def scale_exponents(x: Array, order: int) -> Array:
    """Integers e_m, m = 0…order along a new first axis, such that J_m(x) is roughly 2^{e_m}."""
    m = np.arange(order + 1).reshape(-1, *[1] * np.ndim(x))
    return -np.rint(np.cumsum(np.arccosh(np.maximum(m / x, 1.0)), axis=0) / np.log(2)).astype(int)


def scaled_modes(w: Array, exponents: Array) -> Array:
    """φ_m / 2^{e_m} at w = κ(x + iy), for m = 0…len(exponents)-1 along a new first axis.

    Backward recurrence on r_m = J_m/(|w| J_{m-1}) = 1/(2m - |w|² r_{m+1}), normalised by
    J_0 + 2 Σ J_{2m} = 1 (Miller). Nothing is divided by |w|, so the centre needs no special case.
    """
    order = len(exponents) - 1
    square = w.real**2 + w.imag**2
    start = negligible_order(float(np.sqrt(square.max(initial=0))), order)
    ratios = np.zeros((order + 1, *w.shape))
    ratio, even_sum = np.zeros(w.shape), np.zeros(w.shape)
    for m in range(start + start % 2, 0, -1):
        step = square * ratio
        ratio = 2 * m - step
        ratio[ratio == 0] = 1e-100  # on a zero of J_{m-1}; the next ratio cancels this value
        np.reciprocal(ratio, out=ratio)
        if m % 2:
            even_sum = step * ratio * (1 + even_sum)
        if m <= order:
            ratios[m] = ratio
    ratios[1:] *= np.ldexp(1.0, exponents[:-1] - exponents[1:])
    modes = ratios * w
    modes[0] = 1 / (1 + 2 * even_sum)
    for m in range(1, order + 1):
        modes[m] *= modes[m - 1]
    return modes


def _absorbing_modes(w: Array, exponents: Array, phase: complex) -> Array:
    """The same for the wavenumber κ·phase, for m = -order…order, where order = len(exponents) - 1.

    J_m grows like e^{Im x}, so the normalisation is J_0 + 2 Σ (-i)^m J_m = e^{-ix}, which grows with it.
    """
    order, x = len(exponents) - 1, phase * np.abs(w)
    ratios = np.zeros((order + 1, *w.shape), complex)
    ratio, total, square, turned = np.zeros_like(x), np.zeros_like(x), x * x, -1j * x
    for m in range(negligible_order(float(np.abs(w).max(initial=0)), order), 0, -1):
        ratio = 1 / (2 * m - square * ratio)
        total = turned * ratio * (1 + total)
        if m <= order:
            ratios[m] = ratio
    ratios[1:] *= phase * np.ldexp(1.0, exponents[:-1] - exponents[1:])
    up, down = ratios * w, ratios * -w.conj()
    up[0] = down[0] = np.exp(turned) / (1 + 2 * total)
    return np.concatenate([down.cumprod(axis=0)[:0:-1], up.cumprod(axis=0)])


def _signed(modes: Array, m: Array) -> Array:
    """Pick orders of either sign, by φ_{-m} = (-1)^m conj(φ_m)."""
    picked = modes[np.abs(m)]
    for row in np.flatnonzero(m < 0):
        part = picked[row].imag if m[row] % 2 == 0 else picked[row].real
        part *= -1
    return picked


def fourier_bessel(
    w: Array, size: Array, m: Array, normals: Array | None = None, phase: complex = 1
) -> Array:
    """Scaled modes φ_m / 2^{e_m(size)} at w (batch, points), as an array (batch, rows, modes).

    With `normals` n = n_x + i n_y, the values are followed by as many rows of
    κ⁻¹ ∂ₙφ_m = (n φ_{m-1} - n̄ φ_{m+1})/2. In an absorbing medium κ = |k|, and `phase` is k/κ.
    """
    exponents = scale_exponents(size, int(np.abs(m).max(initial=0)) + 1)[..., None]
    modes = scaled_modes(w, exponents) if phase == 1 else _absorbing_modes(w, exponents, phase)

    def pick(orders: Array) -> Array:
        return _signed(modes, orders) if phase == 1 else modes[orders + len(exponents) - 1]

    rows = pick(m)
    if normals is not None:
        below, above = (
            pick(n) * np.ldexp(0.5, exponents[np.abs(n)] - exponents[np.abs(m)]) for n in (m - 1, m + 1)
        )
        rows = np.concatenate([rows, phase * normals * below - phase * normals.conj() * above], axis=-1)
    return np.moveaxis(rows, 0, -1)


def bessel_cauchy_data(x: float, m: Array) -> tuple[Array, Array, Array]:
    """(a, b, e) with J_m(x) = a 2^e and J_m'(x) = b 2^e, for a vector of orders."""
    size = np.array([x])
    value, slope = fourier_bessel(size[None] + 0j, size, m, np.ones((1, 1), complex))[0].real
    return value, slope, scale_exponents(size, int(np.abs(m).max(initial=0)))[np.abs(m), 0]
