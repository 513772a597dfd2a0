"""The grids, bands and inner points with which the checker can bound Theorem C's singular value."""

import math

import numpy as np
import shapely
from flint import arb

from .._checks import as_points
from .._memory import TooLargeError
from ..adapt import Report
from ..mesh.smooth import FourierCurve
from .checker.reading import MOST_GRID, MOST_MODES, Sizes, read
from .checker.stability import blocks, singular_value_and_error
from .checker.theorems import curves, flux_scale
from .stating import Obstacle, Record, Task, pair

_MOST_INNER_POINTS = 48
_ATTEMPTS = 4
_LATTICE = np.sqrt([2, 3])
"""Its multiples fill a square evenly, and with no symmetry that an eigenfunction could share."""


def _inner_points(obstacle: Obstacle, k: float, share: int) -> list[complex]:
    """Scattered points well inside a body: more of them as its eigenvalues grow denser."""
    region = shapely.Polygon(as_points(obstacle.samples(256)[0]))
    low, high = np.reshape(region.bounds, (2, 2))
    candidates = low + (high - low) * (np.arange(1, 2000)[:, None] * _LATTICE % 1)
    candidates = candidates[shapely.contains_xy(region, *candidates.T)]
    depths = shapely.distance(shapely.points(candidates), region.exterior)
    count = min(2 + int(k * math.sqrt(region.area) / 4), share)
    return (
        []
        if obstacle.medium
        else (candidates[depths > (0.3 + 0.8 / count) * depths.max()][:count] @ [1, 1j]).tolist()
    )


def _band(k: float, curve: FourierCurve, strip: float, error: float) -> int:
    """Past the highest propagating mode, mode m of the kernel is about k² (z′ × z″)/4m³."""
    t = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    velocity, acceleration = curve.derivative(t, 1), curve.derivative(t, 2)
    amplitude = k * k * np.sqrt(np.mean((velocity.conj() * acceleration).imag ** 2)) / 4
    algebraic = (amplitude * math.sqrt(2 / 5) / error) ** 0.4
    return int(math.hypot(k * np.abs(velocity).max(), algebraic) - 0.3 * math.log(error) / strip) + 2


def _sizes(task: Task, document: Record, error: float) -> list[Sizes]:
    """Sizes with which each block's cut series and band lose about `error`, and its grid a good deal less."""
    statement = read(document)
    every, sizes = [block for line in blocks(statement) for block in line], []
    for obstacle, curve in zip(task.obstacles, curves(statement), strict=True):
        assert isinstance(obstacle.shape, FourierCurve)
        own = [block for block in every if block.own and block.row.curve is curve]
        walls = [block for block in every if block.row.curve is curve]
        strip = min(float(block.strip(block.row)[0]) for block in walls)
        band = _band(max(abs(complex(k)) for k, _ in own[0].media), obstacle.shape, strip, error)
        # What is left out of log σ falls like 1/band, and of σ log σ like its highest mode to the power -5/2.
        slow = max(2 * np.pi * float(abs(block.contrast) * curve.bound(1, arb(0)) ** 2) for block in own)
        band = max(band, int(slow / error / 2) + int(np.abs(obstacle.shape.modes).max()))
        logarithm = math.ceil((max(float(block.product_error()) for block in own) / error) ** 0.4)
        trial, grid = Sizes(0, min(logarithm, MOST_GRID), min(band, MOST_GRID)), 2.0 * band + 1
        for block in every:
            for wall in (wall for wall in (block.row, block.column) if wall.curve is curve):
                excess = block.interpolation_error(wall._replace(sizes=trial)) * 4 * len(every) ** 0.5 / error
                grid = max(grid, float(2 * excess.log() / block.strip(wall)[0]))
        sizes.append(trial._replace(grid=8 * math.ceil(grid / 8)))
    return sizes


def theorem_c(task: Task, document: Record, report: Report) -> Record:
    """Theorem C's part of a certificate, with a singular value that the checker has proved."""
    least = [{"grid": 3, "logarithm": 1, "band": 1}] * len(task.obstacles)
    theorem = {"name": "C", "singular_value": "1", "sizes": least, "inner_points": []}
    statement, share = (
        read(document | {"theorem": theorem}),
        max(_MOST_INNER_POINTS // len(task.obstacles), 1),
    )
    points = [point for obstacle in task.obstacles for point in _inner_points(obstacle, task.k, share)]
    theorem["inner_points"] = [pair(point) for point in points]
    allowed = 0.02 / math.sqrt(len(task.obstacles) * (1 + float(flux_scale(statement)) / 40))
    for _ in range(_ATTEMPTS):
        sizes = _sizes(task, document | {"theorem": theorem | {"sizes": least}}, allowed)
        faces = np.array([2 if obstacle.medium else 1 for obstacle in task.obstacles])
        grid, modes = faces @ [(size.grid, 2 * size.band + 1) for size in sizes]
        if grid > MOST_GRID or modes > MOST_MODES:
            raise TooLargeError(
                f"Theorem C would need {grid} points and {modes} modes, above the limits of {MOST_GRID} and "
                f"{MOST_MODES}: the bodies are too many wavelengths long, too thin or too close, "
                "a medium's contrast is too high, or k is too near a resonance"
            )
        theorem["sizes"] = [size._asdict() for size in sizes]
        value, error = map(float, singular_value_and_error(read(document | {"theorem": theorem}), report))
        report(f"constant: singular value {value:.2g}, less {error:.2g}")
        if value > 1.1 * error:
            return theorem | {"singular_value": f"{0.99 * (value - error):.3g}"}
        allowed *= max(0.4 * value / error, 0.01)
    raise ValueError(
        "Theorem C needs a positive singular value, and none was found: k is too near a resonance"
    )
