"""A lower bound of the least singular value of Green's formula on smooth walls (Theorem C, Lemmas 4 to 6).

The unknowns are w on hard walls and n·∇w/c on soft ones, as functions in L²(0, 2π). Each wall gives one
equation. A medium has both walls, with Müller's equations. Each inner point gives one more equation, which
says that the walls' field cancels p there. Those keep the bound positive at interior eigenvalues.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from .balls import NotProvedError, Report, dot, largest, require, root
from .outlines import FourierSeries, distance, whole, winding_number
from .statement import Sizes, StatedMedium, Statement
from .theorems import curves, flux_scale
from .waves import SECTOR, hankel, hankel_bounds

BITS, WORKING_BITS = 30, 64  # of the Hankel functions, and of the rest: a few digits are all that is wanted
POWER = 8  # the bound of a singular value, from a matrix of order n, then loses at most a factor n^(1/32)


class GriddedWall(NamedTuple):
    """A soft or a hard curve. An inner point is a constant hard curve, with a grid of one point."""

    curve: FourierSeries
    soft: bool
    sizes: Sizes
    medium: StatedMedium | None = None

    def nodes(self, shift: float) -> list[tuple[acb, acb]]:
        """z and n on the grid, moved on by this share of a step."""
        step = self.curve.span / self.sizes.grid
        return [self.curve.at(step * (j + shift)) for j in range(self.sizes.grid)]


def _widest(fits: Callable[[arb], bool]) -> arb:
    """A half-width δ ≤ 1 that fits."""
    for strip in filter(fits, (arb(0.875**j) for j in range(100))):
        return strip
    raise NotProvedError("a kernel is analytic in too narrow a strip")


class Block:
    """What the unknown on the wall `column` adds to the equation on the wall `row`, if they lie apart."""

    def __init__(self, k: arb, scale: arb, row: GriddedWall, column: GriddedWall) -> None:
        self.scale, self.row, self.column = scale, row, column
        self.media: list[tuple[arb | acb, arb]] = [(k, arb(1))]
        """The wavenumber of each Green's formula that enters, and its factor."""

    def radial(self, x: arb | acb, lag: int) -> list[acb]:
        """H_0(x) and H_1(x), between two nodes whose indices differ by `lag`."""
        return hankel(x, 1, BITS)

    def kernel(self, offset: acb, n: acb, m: acb, lag: int) -> acb:
        """cΦ for a soft column, or -m·∇Φ for a hard one with the normal m. A soft row applies n·∇/c."""
        r, total = abs(offset), acb(0)
        for k, factor in self.media:
            zeroth, first = self.radial(k * r, lag)
            if self.row.soft == self.column.soft:
                term = -k * dot(offset, n if self.row.soft else m) / r * first
            elif self.column.soft:
                term = self.scale * zeroth
            else:
                both = dot(offset, n) * dot(offset, m) / (r * r)
                term = -k * (k * zeroth * both + first * (dot(n, m) - 2 * both) / r) / self.scale
            total += factor * term
        return total * 0.25j

    def samples(self) -> Iterator[list[acb]]:
        """The kernel, row by row. The column's grid is moved by half a step, off the diagonal."""
        sources = self.column.nodes(0.5)
        for i, (x, n) in enumerate(self.row.nodes(0)):
            yield [self.kernel(x - y, n, m, i - j) for j, (y, m) in enumerate(sources)]

    def strip(self, moving: GriddedWall) -> tuple[arb, arb, arb]:
        """δ, and for |Im t| = δ: a length that |r| exceeds 1 - SECTOR of, and what cuts add to |H|/|J|."""
        gap = distance([whole(self.row.curve)], [whole(self.column.curve)], "an inner point is on a wall")
        return _widest(lambda strip: strip * moving.curve.bound(1, strip) < SECTOR * gap), gap, arb(0)

    def interpolation_error(self, moving: GriddedWall) -> arb:
        """A bound of the norm of what interpolation on the grid of `moving` leaves out (Lemma 5)."""
        if set(moving.curve.coefficients) == {0}:
            return arb(0)
        (strip, apart, cut), bound, turn = self.strip(moving), arb(0), ((1 + SECTOR) / (1 - SECTOR)).sqrt()
        speed = self.row.curve.bound(1, strip).max(self.column.curve.bound(1, strip))
        move = strip * moving.curve.bound(1, strip)
        for k, factor in self.media:
            growth = abs(k) * move + k.imag * (2 * speed + move)
            radial = hankel_bounds(abs(k) * (1 - SECTOR) * apart, growth, 2)
            wave = largest((each + cut * growth.exp()) * turn**m for m, each in enumerate(radial))
            bound += abs(factor) * self.scale.max(abs(k) * speed) ** 2 / self.scale * wave / 4
        return 8 * arb.pi() * bound * (-strip * (moving.sizes.grid // 2)).exp() / (1 - (-strip).exp())

    def matrix_and_error(self) -> tuple[list[list[acb]], arb]:
        """The block within the bands of modes, and a bound of the norm of all the rest but its diagonal."""
        matrix, tail = band_and_tail(self.samples(), self.row.sizes, self.column.sizes)
        return matrix, tail + self.interpolation_error(self.row) + self.interpolation_error(self.column)


class OwnBlock(Block):
    """On one curve the kernel has log σ, σ = 4 sin²(θ/2). With its series cut short, it is analytic."""

    def __init__(self, k: arb, scale: arb, row: GriddedWall, column: GriddedWall) -> None:
        super().__init__(k, scale, row, column)
        self.diagonal, self.contrast = arb(0.5 if row is column else 0), acb(0)
        if row.medium:
            density = row.medium.density if row.soft else 1 / row.medium.density
            self.media.append((row.medium.k, -density if row is column else arb(-1)))
            self.diagonal *= 1 + density
            if row.soft and not column.soft:  # the kernel has the term contrast · n(s)·n(t) log σ
                self.contrast = (k * k - row.medium.k * row.medium.k) / (8 * arb.pi() * scale)
        # The cosine series of σ log σ, and of log σ as far as its product with a normal stays in the band.
        highest = row.sizes.band - max(map(abs, row.curve.coefficients))
        self.product = [arb(2), arb(-3), *(arb(4) / (m**3 - m) for m in range(2, row.sizes.logarithm + 1))]
        self.logarithm = [arb(0), *(arb(-2) / m for m in range(1, highest + 1))]

    @cached_property
    def cuts(self) -> list[tuple[acb, acb]]:
        """For θ = (lag - ½) steps: the multiples of J in H, and of n(s)·n(t) in the kernel, that cut them."""
        found = []
        for lag in range(self.row.sizes.grid):
            angle = arb.pi() * (2 * lag - 1) / self.row.sizes.grid
            sigma = 2 - 2 * angle.cos()
            quotient = sum(c * (m * angle).cos() for m, c in enumerate(self.product)) / sigma
            logarithm = sum(c * (m * angle).cos() for m, c in enumerate(self.logarithm))
            found.append((acb(0, quotient - sigma.log()) / arb.pi(), self.contrast * (logarithm - quotient)))
        return found

    def radial(self, x: arb | acb, lag: int) -> list[acb]:
        pair = enumerate(super().radial(x, lag))
        return [h + self.cuts[lag][0] * (h.real if isinstance(x, arb) else x.bessel_j(m)) for m, h in pair]

    def kernel(self, offset: acb, n: acb, m: acb, lag: int) -> acb:
        return super().kernel(offset, n, m, lag) + self.cuts[lag][1] * dot(n, m)

    def strip(self, moving: GriddedWall) -> tuple[arb, arb, arb]:
        curve, terms = moving.curve, [*enumerate(self.product), *enumerate(self.logarithm)]
        strip = _widest(lambda strip: strip * curve.bend(strip) / 2 < SECTOR * curve.chord_ratio)
        series = sum(abs(c) * (m * strip).exp() for m, c in terms)
        return strip, strip * curve.chord_ratio, (17 + 2 * series) / (arb.pi() * strip * strip)

    def cut_errors(self) -> tuple[arb, arb]:
        """Bounds of the norms of what the two cut series leave out (Lemma 4)."""
        speed, bend, total = self.row.curve.bound(1, arb(0)), self.row.curve.bend(arb(0)), arb(0)
        for k, factor in self.media:
            if self.row is self.column:
                amplitude = abs(k) ** 2 * speed * bend
            elif self.column.soft:
                amplitude = (abs(k) * speed) ** 2 * self.scale
            else:
                amplitude = 3 * (abs(k) * speed) ** 4 / (4 * self.scale)
            total += abs(factor) * amplitude * (2 * speed * k.imag).exp()
        product = total / 8 * (arb(8) / 5 / self.row.sizes.logarithm**5).sqrt()
        return product, 2 * arb.pi() * abs(self.contrast) * speed * speed / len(self.logarithm)

    def matrix_and_error(self) -> tuple[list[list[acb]], arb]:
        matrix, error = super().matrix_and_error()
        for j, entries in enumerate(matrix):
            entries[j] += self.diagonal
        return matrix, error + sum(self.cut_errors())


def _square_sum(values: list[acb]) -> arb:
    return sum(dot(value, value) for value in values)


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
    theorem, bodies, scale = statement.theorem, statement.bodies, flux_scale(statement)
    walls = [
        GriddedWall(curve, face.wall == "dirichlet", sizes, body.medium)
        for curve, body, sizes in zip(curves(statement), bodies, theorem.sizes, strict=True)
        for face in body.faces()
    ]
    for point in theorem.inner_points:
        inside = any(winding_number(body.outline, point, "an inner point") for body in bodies)
        require(inside, "an inner point of Theorem C lies in no body")
    points = [GriddedWall(FourierSeries({0: point}), False, Sizes(1, 1, 0)) for point in theorem.inner_points]
    return [
        [(OwnBlock if row.curve is wall.curve else Block)(statement.k, scale, row, wall) for wall in walls]
        for row in walls + points
    ]


def least_singular_value(matrix: acb_mat) -> arb:
    """A lower bound, by σ⁻²ʲ = ‖(AᴴA)⁻ʲ‖₂ ≤ ‖(AᴴA)⁻ʲ‖_F for the midpoint A, less the norm of the radii."""
    middle = matrix.mid()
    try:
        inverse = (middle.conjugate().transpose() * middle).inv()
    except ZeroDivisionError:
        return arb(0)
    value = 1 / root(_square_sum((inverse**POWER).entries())).root(2 * POWER)
    return value - root(_square_sum((matrix - middle).entries()))


def singular_value_and_error(statement: Statement, report: Report) -> tuple[arb, arb]:
    """Two numbers whose difference is at most the operator's least singular value (Lemma 6)."""
    with ctx.workprec(WORKING_BITS):
        table, rows, square = blocks(statement), [], arb(0)
        for index, line in enumerate(table):
            report(f"constant: wall or point {index + 1} of {len(table)}")
            matrices, errors = zip(*(block.matrix_and_error() for block in line), strict=True)
            rows += [[entry for part in parts for entry in part] for parts in zip(*matrices, strict=True)]
            square += sum(error * error for error in errors)
        report(f"constant: inverting a matrix of order {len(rows[0])}")
        return least_singular_value(acb_mat(rows)).min(arb(0.5)), root(square)
