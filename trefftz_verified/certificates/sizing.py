"""The grids, bands and inner points with which the checker can bound Theorem C's singular value."""

import math

import numpy as np
import shapely

from .._checks import as_points
from .._memory import TooLargeError
from ..adapt import Report
from ..mesh.smooth import FourierCurve
from .checker.reading import MOST_GRID, MOST_MODES, MOST_PIECES, read
from .checker.stability import OwnBlock, blocks, singular_value_and_error
from .checker.statement import Sizes
from .checker.theorems import curves, flux_scale
from .stating import Obstacle, Record, Task, pair

_ATTEMPTS = 4
_LATTICE = np.sqrt([2, 3])
"""Its multiples fill a square evenly, and with no symmetry that an eigenfunction could share."""


def _inner_points(obstacle: Obstacle, k: float, share: int) -> list[complex]:
    """Scattered points in a body. As k grows they are more, and come nearer to modes that hug the wall."""
    if obstacle.medium:
        return []
    region = shapely.Polygon(as_points(obstacle.samples(256)[0]))
    low, high = np.reshape(region.bounds, (2, 2))
    candidates = low + (high - low) * (np.arange(1, 2000)[:, None] * _LATTICE % 1)
    candidates = candidates[shapely.contains_xy(region, *candidates.T)]
    depths = shapely.distance(shapely.points(candidates), region.exterior)
    count = min(2 + int(k * math.sqrt(region.area) / 2), share)
    affordable = min(0.3 * depths.max(), region.length / 40)  # a point nearer the wall needs a finer grid
    return (candidates[depths > max(depths.max() / count**0.5, affordable)][:count] @ [1, 1j]).tolist()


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
        rows = [block for block in every if block.row.curve is curve]
        own = [block for block in rows if isinstance(block, OwnBlock)]
        strip = min(float(block.strip(block.row)[0]) for block in rows)
        band = _band(max(abs(complex(k)) for k, _ in own[0].media), obstacle.shape, strip, error)
        # What is left out of σ log σ falls like its highest mode to the power -5/2, and of log σ like 1/band.
        fast, slow = np.max([list(map(float, block.cut_errors())) for block in own], axis=0) / error
        band = max(band, int(slow / 2) + int(np.abs(obstacle.shape.modes).max()))
        trial, grid = Sizes(0, min(math.ceil(fast**0.4), MOST_GRID), min(band, MOST_GRID)), 2.0 * band + 1
        for block in every:
            moving = [wall._replace(sizes=trial) for wall in (block.row, block.column) if wall.curve is curve]
            if block in own:
                block = OwnBlock(statement.k, block.scale, *moving)
            for wall in moving:
                excess = block.interpolation_error(wall) * 4 * len(every) ** 0.5 / error
                grid = max(grid, float(2 * excess.log() / block.strip(wall)[0]))
        sizes.append(trial._replace(grid=8 * math.ceil(grid / 8)))
    return sizes


def theorem_c(task: Task, document: Record, report: Report) -> Record:
    """Theorem C's part of a certificate, with a singular value that the checker has proved."""
    least = [{"grid": 3, "logarithm": 1, "band": 1}] * len(task.obstacles)
    theorem = {"name": "C", "singular_value": "1", "sizes": least, "inner_points": []}
    statement, share = read(document | {"theorem": theorem}), MOST_PIECES // len(task.obstacles)
    points = [point for obstacle in task.obstacles for point in _inner_points(obstacle, task.k, share)]
    theorem["inner_points"] = [pair(point) for point in points]
    allowed = 0.02 if points else 0.04  # media have no interior eigenvalues to hold the singular value down
    allowed /= math.sqrt(len(task.obstacles) * (1 + float(flux_scale(statement)) / 40))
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
    raise ValueError("Theorem C needs a positive singular value, but k is too near a resonance")
