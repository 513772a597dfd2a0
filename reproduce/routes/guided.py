"""Two routes to ducts and gratings that share nothing with the solver. Time dependence is e^{-iωt}.

Smooth bodies: fundamental solutions, with the quasi-periodic Green's function summed by Ewald's method.
Rectangular blocks: conforming finite elements of high degree, on a tensor grid that is graded to each corner.
Both return the amplitudes of the travelling waves, in the conventions of `Solution.amplitudes`.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.linalg import lstsq
from scipy.sparse.linalg import splu
from scipy.special import erfc, exp1, hankel1

import trefftz_verified as tv

Array = np.ndarray[Any, Any]
Waves = dict[int, complex]
Body = tuple[Callable[[Array], Array], Any]
"""An analytic curve z(t), anticlockwise for 0 ≤ t < 2π, and a `tv.Dirichlet`, `tv.Neumann` or `tv.Medium`."""


def _along(k: complex, across: Array) -> Array:
    """The other component of a wave vector, for a wave that travels or decays."""
    root = np.sqrt(k**2 - across**2 + 0j)
    return np.where(root.imag < 0, -root, root)


def lattice_green(k: float, period: float, bloch: float, z: Array) -> tuple[Array, Array, Array]:
    """Σ_n e^{i·bloch·n·period} (i/4) H₀(k|z - n·period|), and its derivatives in x and in y."""
    split, x, y = max(2 / period, k / 3.5), z.real, z.imag  # the two sums then cancel by at most e³
    value, dx, dy = np.zeros((3, *z.shape), complex)
    reach = int((12 * split + abs(bloch)) * period / (2 * np.pi)) + 2
    for across in bloch + 2 * np.pi * np.arange(-reach, reach + 1) / period:
        decay = -1j * _along(k, np.array(across))
        up, down = (np.exp(s * decay * y) * erfc(decay / (2 * split) + s * split * y) for s in (1, -1))
        wave = np.exp(1j * across * x) / (4 * period)
        value, dx, dy = (
            value + wave * (up + down) / decay,
            dx + 1j * across * wave * (up + down) / decay,
            dy + wave * (up - down),
        )
    for n in range(
        int(x.min() / period - 6.5 / (split * period)), int(x.max() / period + 6.5 / (split * period)) + 1
    ):
        square = ((x - n * period) ** 2 + y**2) * split**2
        gauss, below, integral = np.exp(-square), np.exp(-square) / square, exp1(square)
        total, slope, factor = 0 * square, 0 * square, 1.0
        for j in range(1, 32):  # `integral` is E_j, and `below` is E_{j-1}
            total, slope = total + factor * integral, slope - factor * below
            below, integral, factor = (
                integral,
                (gauss - square * integral) / j,
                factor * (k / (2 * split)) ** 2 / j,
            )
        phase = np.exp(1j * bloch * n * period) / (4 * np.pi)
        value += phase * total
        dx += phase * slope * 2 * split**2 * (x - n * period)
        dy += phase * slope * 2 * split**2 * y
    return value, dx, dy


def _strengths(
    k: float,
    bodies: Sequence[Body],
    green: Callable[[Array, Array], tuple[Array, Array, Array]],
    incident: tv.Field,
    count: int,
    depth: float,
) -> tuple[Array, Array, float]:
    """Sources inside the bodies and their strengths, which meet the bodies' conditions; and the misfit."""
    inner, t = 2 * np.pi * np.arange(count) / count, 2 * np.pi * np.arange(2 * count) / (2 * count)
    sources = np.concatenate([curve(inner + 1j * depth) for curve, _ in bodies])
    rows, loads = [], []
    for index, (curve, filling) in enumerate(bodies):
        z = curve(t)
        normal = np.fft.ifft(np.fft.fftfreq(len(t)) * np.fft.fft(z))[:, None]
        normal, points = normal / abs(normal), np.c_[z.real, z.imag]
        value, dx, dy = green(z[:, None], sources)
        inside = np.zeros((2, len(z), len(bodies), count), complex)
        if isinstance(filling, tv.Medium):
            spokes = z[:, None] - curve(inner - 1j * depth)
            size, cosine = filling.k * abs(spokes), (spokes / abs(spokes) / normal).real
            inside[:, :, index] = -hankel1(0, size), filling.k / filling.density * hankel1(1, size) * cosine
        if not isinstance(filling, tv.Neumann):
            rows.append(np.c_[value, inside[0].reshape(len(z), -1)])
            loads.append(-incident(points))
        if not isinstance(filling, tv.Dirichlet):
            rows.append(np.c_[normal.real * dx + normal.imag * dy, inside[1].reshape(len(z), -1)] / k)
            loads.append(-(incident.gradient(points) * np.c_[normal.real, normal.imag]).sum(axis=1) / k)
    matrix, load = np.vstack(rows), np.concatenate(loads)
    scales = np.linalg.norm(matrix, axis=0).clip(1e-300)
    solution = lstsq(matrix / scales, load, cond=1e-15)[0] / scales
    return sources, solution[: len(sources)], float(abs(matrix @ solution - load).max())


def smooth_grating(
    k: float, period: float, bodies: Sequence[Body], angle: float, count: int = 70, depth: float = 0.5
) -> tuple[Waves, Waves, float]:
    """The reflected and transmitted orders of a wave that travels downwards, and the misfit on the bodies."""
    bloch = k * np.cos(angle)
    sources, strengths, misfit = _strengths(
        k,
        bodies,
        lambda z, at: lattice_green(k, period, bloch, z - at),
        tv.RayField(k, [angle]),
        count,
        depth,
    )
    reflected, transmitted = {}, {}
    for m in range(
        int(np.ceil((-k - bloch) * period / (2 * np.pi))),
        int(np.floor((k - bloch) * period / (2 * np.pi))) + 1,
    ):
        across = bloch + 2 * np.pi * m / period
        along = np.sqrt(k**2 - across**2)
        up, down = (
            np.exp(-1j * (across * sources.real + s * along * sources.imag)) @ strengths for s in (1, -1)
        )
        reflected[m], transmitted[m] = 0.5j * up / (period * along), 0.5j * down / (period * along) + (m == 0)
    return reflected, transmitted, misfit


def smooth_duct(
    k: float,
    height: float,
    soft: bool,
    bodies: Sequence[Body],
    mode: int,
    count: int = 70,
    depth: float = 0.5,
) -> tuple[Waves, Waves, float]:
    """The same for the modes of a duct. Its Green's function is that of a lattice of images across it."""
    sign, shape, tilt = (
        (-1 if soft else 1),
        (np.sin if soft else np.cos),
        np.arcsin(mode * np.pi / (k * height)),
    )

    def green(z: Array, at: Array) -> tuple[Array, Array, Array]:
        direct, image = (np.array(lattice_green(k, 2 * height, 0, -1j * (z - x))) for x in (at, at.conj()))
        value, across, along = direct + sign * image
        return value, -along, across

    incident = tv.RayField(k, [tilt, -tilt], [-0.5j, 0.5j] if soft else [0.5, 0.5])
    sources, strengths, misfit = _strengths(k, bodies, green, incident, count, depth)
    reflected, transmitted = {}, {}
    for m in range(int(soft), int(k * height / np.pi) + 1):
        along = np.sqrt(k**2 - (m * np.pi / height) ** 2)
        weights = (
            (1j if m else 0.5j) / (height * along) * shape(m * np.pi * sources.imag / height) * strengths
        )
        reflected[m] = weights @ np.exp(1j * along * sources.real)
        transmitted[m] = weights @ np.exp(-1j * along * sources.real) + (m == mode)
    return reflected, transmitted, misfit


class _Line:
    """Continuous piecewise polynomials between `breaks`, on elements that shrink towards those `graded`."""

    def __init__(
        self, breaks: Sequence[float], graded: Sequence[float], size: float, degree: int, layers: int
    ) -> None:
        self.elements: list[list[tuple[float, float, Array]]] = []
        self.size, self.degree = 1, degree
        for low, high in pairwise(breaks):
            even = np.linspace(low, high, max(2, int(np.ceil((high - low) / size))) + 1)
            steps = (even[1] - low) * 0.2 ** np.arange(1, layers + 1)
            near = [low + steps] if low in graded else []
            nodes = np.sort(np.concatenate([even, *near, high - steps if high in graded else []]))
            self.elements.append([])
            for a, b in pairwise(nodes):
                level = np.log((even[1] - low) / (b - a)) / np.log(5)
                count = max(2, round(degree * (1 - level / (layers + 3))))
                self.elements[-1].append((a, b, self.size - 1 + np.arange(count + 1)))
                self.size += count

    def samples(self, interval: int) -> tuple[Array, Array, Array, Array]:
        """Gauss points and weights on one interval, and every function and its derivative there."""
        t, w = legendre.leggauss(self.degree + 40)
        parts = []
        for a, b, own in self.elements[interval]:
            series = np.zeros(
                (len(own), len(own))
            )  # two hats, with integrals of Legendre polynomials between
            series[:2, 0], series[:2, -1] = (0.5, -0.5), (0.5, 0.5)
            for j in range(2, len(own)):
                series[[j - 2, j], j - 1] = np.array([-1, 1]) / np.sqrt(4 * j - 2)
            values, slopes = np.zeros((2, len(t), self.size))
            values[:, own], slopes[:, own] = (
                legendre.legval(t, series).T,
                legendre.legval(t, legendre.legder(series)).T * 2 / (b - a),
            )
            parts.append((a + (b - a) * (t + 1) / 2, w * (b - a) / 2, values, slopes))
        x, weights, values, slopes = map(np.concatenate, zip(*parts, strict=True))
        return x, weights, values, slopes


def blocks(
    across: Sequence[float],
    along: Sequence[float],
    media: Sequence[Sequence[tv.Medium | None]],
    bloch: float | None,
    mode: int = 0,
    degree: int = 11,
    layers: int = 4,
) -> tuple[Waves, Waves]:
    """The waves that leave a table of rectangles, when one comes in at the first of the breaks `along`.

    media[i][j] fills the i-th interval along and the j-th across, and None is a hard block. The first and the
    last row go on for ever. With `bloch`, the field is quasi-periodic across, and else its walls are hard.
    """
    size = 5 / max(abs(medium.k) for row in media for medium in row if medium)
    side = _Line(across, across[1:-1] if bloch is None else across, size, degree, layers)
    length = _Line(along, along[1:-1], size, degree, layers)
    fold = np.eye(side.size, dtype=complex)
    if bloch is not None:
        fold[-1, 0] = np.exp(1j * bloch * (across[-1] - across[0]))
        fold = fold[:, :-1]
    sides = [(x, w, v @ fold, s @ fold) for x, w, v, s in map(side.samples, range(len(across) - 1))]

    def gram(weights: Array, values: Array) -> Any:
        table = values.conj().T * weights @ values
        roots = np.sqrt(abs(np.diag(table)))
        return sparse.csr_array(table * (abs(table) > 1e-14 * np.outer(roots, roots)))

    matrix: Any = 0
    for index, row in enumerate(media):
        _, weights, *traces = length.samples(index)
        mass, stiffness = (gram(weights, values) for values in traces)
        for medium, (_, w, values, slopes) in zip(row, sides, strict=True):
            if medium:
                terms = sparse.kron(stiffness - medium.k**2 * mass, gram(w, values)) + sparse.kron(
                    mass, gram(w, slopes)
                )
                matrix = matrix + terms / medium.density

    ends, load = [], np.zeros((length.size, fold.shape[1]), complex)
    for node, row, position in ((0, media[0], -along[0]), (length.size - 1, media[-1], along[-1])):
        filled = [j for j, medium in enumerate(row) if medium]
        medium, low, width = (
            next(filter(None, row)),
            across[filled[0]],
            across[filled[-1] + 1] - across[filled[0]],
        )
        x, w, values, _ = map(np.concatenate, zip(*(sides[j] for j in filled), strict=True))
        numbers = np.arange(60) if bloch is None else np.arange(-40, 41)
        q = np.pi * numbers / width if bloch is None else bloch + 2 * np.pi * numbers / width
        shapes = np.cos(np.outer(q, x - low)) if bloch is None else np.exp(1j * np.outer(q, x))
        norms, beta = abs(shapes) ** 2 @ w, _along(medium.k, q)
        modal = shapes.conj() * w @ values
        place = sparse.coo_array(([1], ([node], [node])), shape=(length.size,) * 2)
        matrix = matrix - sparse.kron(
            place, sparse.csr_array(modal.conj().T * (1j * beta / medium.density / norms) @ modal)
        )
        incoming = np.zeros(len(q), complex)
        if not node:
            incoming[numbers == mode] = np.exp(-1j * beta[numbers == mode] * position)
            load[0] = modal.conj().T @ (-2j * beta / medium.density * incoming)
        ends.append((node, modal / norms[:, None], incoming, numbers, beta, position))

    matrix, u = sparse.csc_array(matrix), np.zeros(load.size, complex)
    used = np.flatnonzero(matrix.diagonal())
    matrix = matrix[used][:, used]
    factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    for _ in range(2):
        u[used] += factors.solve(load.ravel()[used] - matrix @ u[used])
    found = []
    for node, modal, incoming, numbers, beta, position in ends:
        outgoing, travels = modal @ u.reshape(load.shape)[node] - incoming, beta.imag == 0
        phases = np.exp(-1j * beta[travels] * position)
        found.append(dict(zip(numbers[travels].tolist(), (outgoing[travels] * phases).tolist(), strict=True)))
    return found[0], found[1]
