"""A lower bound of the least singular value of Green's formula on smooth walls (Theorem C, Lemmas 4 to 6).

The unknowns are w on hard walls and n·∇w/c on soft ones, as functions in L²(0, 2π). Each wall gives one
equation. A medium has both walls, with Müller's equations. Each inner point gives one more equation, which
says that the walls' field cancels p there. Those keep the bound positive at interior eigenvalues.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from .balls import NotProvedError, Report, dot, largest, require, root
from .outlines import FourierSeries, distance, whole, winding_number
from .reading import Sizes, StatedMedium, Statement, faces_of
from .theorems import curves, flux_scale
from .waves import SECTOR, hankel, hankel_bounds

BITS = 30
"""Of the Hankel functions. The singular value is wanted to a few digits only."""


class GriddedWall(NamedTuple):
    """A soft or a hard curve. An inner point is a constant hard curve, with a grid of one point."""

    curve: FourierSeries
    soft: bool
    sizes: Sizes
    medium: StatedMedium | None = None

    def nodes(self, shift: float) -> list[tuple[acb, acb]]:
        """z and n on the grid, moved on by this share of a step."""
        step = self.curve.span / self.sizes.grid
        points = (self.curve.at(step * (j + shift)) for j in range(self.sizes.grid))
        return [(z, acb(0, -1) * velocity) for z, velocity in points]


def product_series(highest: int) -> list[arb]:
    """The coefficients of cos mθ in σ log σ, with σ = 4 sin²(θ/2), for m up to `highest` ≥ 1."""
    return [arb(2), arb(-3), *(arb(4) / (m * (m * m - 1)) for m in range(2, highest + 1))]


def logarithm_series(wall: GriddedWall) -> list[arb]:
    """Those in log σ, as far as their products with a normal stay within the wall's band."""
    highest = wall.sizes.band - max(map(abs, wall.curve.coefficients))
    return [arb(0), *(arb(-2) / m for m in range(1, highest + 1))]


class Block:
    """What the unknown on the wall `column` adds to the equation on the wall `row`.

    On one curve it has a logarithmic singularity, whose series is cut short. The kernel is then analytic.
    """

    def __init__(self, k: arb, scale: arb, row: GriddedWall, column: GriddedWall) -> None:
        self.scale, self.row, self.column, self.own = scale, row, column, row.curve is column.curve
        self.media: list[tuple[arb | acb, arb]] = [(k, arb(1))]
        """The wavenumber of each Green's formula that enters, and its factor."""
        self.diagonal, self.contrast = arb(0.5 if row is column else 0), acb(0)
        if self.own and row.medium:
            density = row.medium.density if row.soft else 1 / row.medium.density
            self.media.append((row.medium.k, -density if row is column else arb(-1)))
            self.diagonal *= 1 + density
            if row.soft and not column.soft:  # the kernel has the term contrast · n(s)·n(t) log σ
                self.contrast = acb(k * k - row.medium.k * row.medium.k) / (8 * arb.pi() * scale)

    def _pairing(self, k: arb | acb, offset: acb, n: acb, m: acb, shift: acb | None) -> acb:
        """cΦ for a soft column or -m·∇Φ for a hard one. A soft row applies n·∇/c. H is H + shift J."""
        r = abs(offset)
        zeroth, first = hankel(x := k * r, 1, BITS)
        if shift is not None:
            regular = (x.bessel_j(0), x.bessel_j(1)) if isinstance(k, acb) else (zeroth.real, first.real)
            zeroth, first = zeroth + shift * regular[0], first + shift * regular[1]
        if not self.row.soft:
            return self.scale * zeroth if self.column.soft else -k * dot(offset, m) / r * first
        if self.column.soft:
            return -k * dot(offset, n) / r * first
        both = dot(offset, n) * dot(offset, m) / (r * r)
        return -k * (k * zeroth * both + first * (dot(n, m) - 2 * both) / r) / self.scale

    def _cuts(self) -> list[tuple[acb, acb]]:
        """For θ = (j - ½) steps: the shift that cuts the series of σ log σ, and the factor of n(s)·n(t)."""
        series, found = (product_series(self.row.sizes.logarithm), logarithm_series(self.row)), []
        for j in range(self.row.sizes.grid):
            angle = arb.pi() * (2 * j - 1) / self.row.sizes.grid
            product, logarithm = (sum(c * (m * angle).cos() for m, c in enumerate(each)) for each in series)
            chord = 2 - 2 * angle.cos()
            shift = acb(0, (product / chord - chord.log()) / arb.pi())
            found.append((shift, self.contrast * (logarithm - product / chord)))
        return found

    def samples(self) -> Iterator[list[acb]]:
        """The kernel, row by row. The column's grid is moved by half a step, off the diagonal."""
        sources, cuts = self.column.nodes(0.5), self._cuts() if self.own else []
        media = [(k, acb(0, factor / 4)) for k, factor in self.media]
        for i, (x, n) in enumerate(self.row.nodes(0)):
            values = []
            for j, (y, m) in enumerate(sources):
                shift, logarithm = cuts[i - j] if self.own else (None, acb(0))
                value = logarithm if logarithm.is_zero() else logarithm * dot(n, m)
                for k, factor in media:
                    value += factor * self._pairing(k, x - y, n, m, shift)
                values.append(value)
            yield values

    def product_error(self) -> arb:
        """On one curve, a bound of the norm of what the cut series of σ log σ leaves out (Lemma 4)."""
        speed, bend, total = self.row.curve.bound(1, arb(0)), self.row.curve.bend(arb(0)), arb(0)
        for k, factor in self.media:
            square = abs(k * k)
            if self.row is self.column:
                amplitude = square * speed * bend
            elif self.column.soft:
                amplitude = square * speed * speed * self.scale
            else:
                amplitude = 3 * square * square * speed**4 / (4 * self.scale)
            total += abs(factor) * amplitude * (2 * speed * acb(k).imag).exp()
        return total / 8 * (arb(8) / 5 / arb(self.row.sizes.logarithm) ** 5).sqrt()

    def logarithm_error(self) -> arb:
        """The same for the series of log σ."""
        speed = self.row.curve.bound(1, arb(0))
        return 2 * arb.pi() * abs(self.contrast) * speed * speed / len(logarithm_series(self.row))

    def strip(self, moving: GriddedWall) -> tuple[arb, arb]:
        """δ, and a length that the walls stay apart by 1 - SECTOR of, when one parameter has |Im t| = δ."""
        curve = moving.curve
        if not self.own:
            gap = distance([whole(self.row.curve)], [whole(self.column.curve)], "an inner point is on a wall")
        for strip in (arb(0.875**j) for j in range(100)):
            if self.own and strip * curve.bend(strip) / 2 < SECTOR * curve.chord_ratio:
                return strip, strip * curve.chord_ratio
            if not self.own and strip * curve.bound(1, strip) < SECTOR * gap:
                return strip, gap
        raise NotProvedError("a kernel is analytic in too narrow a strip")

    def kernel_bound(self, moving: GriddedWall) -> arb:
        """A bound of the kernel, when the parameter of `moving` is on the edge of its strip (Lemma 5)."""
        (strip, apart), total, turn = self.strip(moving), arb(0), ((1 + SECTOR) / (1 - SECTOR)).sqrt()
        speed = self.row.curve.bound(1, strip).max(self.column.curve.bound(1, strip))
        move, cut = strip * moving.curve.bound(1, strip), arb(0)
        if self.own:
            for series in (product_series(moving.sizes.logarithm), logarithm_series(moving)):
                cut += sum(abs(c) * (m * strip).exp() for m, c in enumerate(series))
            cut = (17 + 2 * cut) / (arb.pi() * strip * strip)
        for k, factor in self.media:
            growth = abs(k) * move + acb(k).imag * (2 * speed + move)
            bounds = hankel_bounds(abs(k) * (1 - SECTOR) * apart, growth, 2)
            wave = largest((bound + cut * growth.exp()) * turn**m for m, bound in enumerate(bounds))
            total += abs(factor) * self.scale.max(abs(k) * speed) ** 2 / self.scale * wave / 4
        return total

    def interpolation_error(self, moving: GriddedWall) -> arb:
        """A bound of the norm of what interpolation on the grid of `moving` leaves out (Lemma 5)."""
        if set(moving.curve.coefficients) == {0}:
            return arb(0)
        decay = (-self.strip(moving)[0]).exp()
        return 8 * arb.pi() * self.kernel_bound(moving) * decay ** (moving.sizes.grid // 2) / (1 - decay)

    def matrix_and_error(self) -> tuple[list[list[acb]], arb]:
        """The block within the bands of modes, and a bound of the norm of all the rest but its diagonal."""
        matrix, error = band_and_tail(self.samples(), self.row.sizes, self.column.sizes)
        if self.own:
            error += self.product_error() + self.logarithm_error()
            for j, entries in enumerate(matrix):
                entries[j] += self.diagonal
        return matrix, error + self.interpolation_error(self.row) + self.interpolation_error(self.column)


def _square_sum(values: list[acb]) -> arb:
    return sum((value * value.conjugate() for value in values), acb(0)).real


def band_and_tail(samples: Iterable[list[acb]], row: Sizes, column: Sizes) -> tuple[list[list[acb]], arb]:
    """The interpolated kernel's matrix in the bands of modes, and the Hilbert–Schmidt norm of the rest."""
    unit, whole_square, by_column = 2 * arb.pi() / (row.grid * column.grid), arb(0), []
    phases = {m: acb(0, arb.pi() * m / column.grid).exp() for m in range(-column.band, column.band + 1)}
    for values in samples:
        whole_square += _square_sum(values)
        modes = acb.dft(values)
        by_column.append([phase * modes[-m] for m, phase in phases.items()])
    spectra = [acb.dft(list(values)) for values in zip(*by_column, strict=True)]
    matrix = [[unit * spectrum[m] for spectrum in spectra] for m in range(-row.band, row.band + 1)]
    return matrix, root(2 * arb.pi() * unit * whole_square - sum(map(_square_sum, matrix)))


def blocks(statement: Statement) -> list[list[Block]]:
    """A row for each wall, and for each inner point once that is proved to lie in a body."""
    theorem, bodies = statement.theorem, statement.bodies
    walls = [
        GriddedWall(curve, face.wall == "dirichlet", sizes, body.medium)
        for curve, body, sizes in zip(curves(statement), bodies, theorem.sizes, strict=True)
        for face in faces_of([body])
    ]
    for point in theorem.inner_points:
        inside = any(winding_number(body.outline, point, "an inner point") for body in bodies)
        require(inside, "an inner point of Theorem C lies in no body")
    points = [GriddedWall(FourierSeries({0: point}), False, Sizes(1, 1, 0)) for point in theorem.inner_points]
    scale = flux_scale(statement)
    return [[Block(statement.k, scale, row, column) for column in walls] for row in walls + points]


def least_singular_value(matrix: acb_mat) -> arb:
    """A lower bound, by σ⁻² = ‖(AᴴA)⁻¹‖₂ ≤ ‖(AᴴA)⁻¹‖_F."""
    try:
        inverse = (matrix.conjugate().transpose() * matrix).inv()
    except ZeroDivisionError:
        return arb(0)
    return 1 / root(root(_square_sum(inverse.entries())))


def singular_value_and_error(statement: Statement, report: Report) -> tuple[arb, arb]:
    """Two numbers whose difference is at most the operator's least singular value (Lemma 6)."""
    with ctx.workprec(64):
        table, rows, square = blocks(statement), [], arb(0)
        for index, line in enumerate(table):
            report(f"constant: wall or point {index + 1} of {len(table)}")
            matrices, errors = zip(*(block.matrix_and_error() for block in line), strict=True)
            rows += [[entry for part in parts for entry in part] for parts in zip(*matrices, strict=True)]
            square += sum(error * error for error in errors)
        report(f"constant: inverting a matrix of order {len(rows[0])}")
        return least_singular_value(acb_mat(rows)).min(arb(0.5)), root(square)
