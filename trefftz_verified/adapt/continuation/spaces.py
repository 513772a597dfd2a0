"""From a solved field to the spaces of the next solve: selected waves, or FB modes where those are fewer."""

from functools import cache
from typing import cast

import numpy as np
from scipy.special import jv

from ..._arrays import groups
from ..._checks import Array
from ...dg.field import DiscreteField
from ...mesh.geometry import Geometry
from ...selection.beams import beam_directions, cast_beams
from ...selection.directions import Sums, Waves, cell_directions
from ...selection.fans import fans
from ...waves.family import LocalSpace
from ...waves.hybrid_family import HybridFamily
from ...waves.junction import JunctionFamily, JunctionModes
from ...waves.spaces import MAX_DIMENSION, FourierBessel, Hybrid
from ...waves.wedge import CornerModes, WedgeFamily
from .. import tuning

_NO_FIELD = Hybrid(modes=3)
"""Where there is no field, three modes let a stray wave show in the residual."""


def _misfits(field: DiscreteField) -> tuple[float, Array]:
    """The root mean square of a field, and each cell's residual as a fraction of that."""
    # A wave of amplitude a has traces of squared norm 3/2 a² κ |∂K|, on average over its directions.
    (squares, norms, _), unit = field.residuals, 1.5 * field.basis.scales * field.geometry.perimeters
    size = float(np.sqrt(np.average(norms[:, 0] / unit, weights=field.geometry.areas)))
    return size * field.unit[0], np.sqrt(squares[:, 0] / unit) / (size or 1)


def modes_for(size: Array, accuracy: float) -> Array:
    """The FB modes that give any real wave where κ r_K = `size`: J_m(size) falls below the accuracy."""
    grid, which = np.unique(np.ceil(2 * size) / 2, return_inverse=True)
    orders = np.floor(grid)[:, None] + np.arange(20 + int(12 * np.cbrt(grid[-1])))
    first = (np.abs(jv(orders + 1, grid[:, None])) < accuracy).argmax(axis=1)
    return (2 * (orders[:, 0] + first) + 1).astype(int)[which]


@cache
def _shared_modes(count: int) -> Hybrid:
    """One space of FB modes for each count, since cells that share a space are evaluated together."""
    return FourierBessel(min(count, MAX_DIMENSION))


def _outlines(geometry: Geometry) -> Array:
    """Each cell as a polygon about its centre, (cells, corners). A short row repeats corners."""
    steps = 3 if geometry.curves.kind.any() else 1
    points = geometry.sides.curves.at(np.arange(steps) / steps)[0].ravel()
    counts, starts = steps * geometry.side_counts[:, None], steps * geometry.sides.offsets[:-1, None]
    return points[starts + np.arange(counts.max()) * counts // counts.max()] - geometry.centres[:, None]


def has_directions(field: DiscreteField) -> bool:
    """Whether every cell holds waves and modes, or corner functions, of a real wavenumber."""
    families = (batch.family for batch in field.basis.batches)
    return all(
        isinstance(family, HybridFamily | WedgeFamily | JunctionFamily) and family.phase == 1
        for family in families
    )


def selected(field: DiscreteField) -> Array:
    """Whether each cell's space was selected, and so could lack a direction."""
    return np.array([type(space) is Hybrid for space in field.basis.spaces])


def _scaled_coefficients(field: DiscreteField, cells: Array) -> tuple[HybridFamily, Array, Array]:
    """The family of some cells of one batch, their members of it, and their coefficients in it."""
    basis, shapes = field.basis, field.basis.shape_of[cells]
    batch = basis.batches[basis.batch_of[shapes[0]]]
    assert isinstance(batch.family, HybridFamily)
    return batch.family, basis.member_of[shapes], field.plain[basis.functions_of(cells), 0]


def _modes_in_use(field: DiscreteField, cells: Array, noise: Array) -> Array:
    """How many of their FB modes these cells, of one batch, need at this noise."""
    family, _, scaled = _scaled_coefficients(field, cells)
    matter = np.abs(scaled[:, family.waves :]) > tuning.DIRECTION_NOISE * noise[:, None]
    return 2 * (np.abs(family.modes) * matter).max(axis=1, initial=0) + 1


def _sums(field: DiscreteField, cells: Array) -> Sums:
    family, members, scaled = _scaled_coefficients(field, cells)
    amplitudes, coefficients = np.hsplit(scaled / family.scales(members), [family.waves])
    return Sums(Waves(family.angles[members], amplitudes), family.modes, coefficients)


def missed_waves(field: DiscreteField, accuracy: float) -> list[Array]:
    """Angles for each cell: those of the worst cells' flux misfits, carried downstream."""
    misfit, skeleton, geometry = _misfits(field)[1], field.space.skeleton, field.geometry
    worst = np.flatnonzero(
        selected(field) & (misfit > max(tuning.AIM * accuracy, misfit.max() / tuning.WORST_CELLS))
    )
    if not len(worst):
        return [np.zeros(0)] * len(misfit)
    (offsets, normals, weights), k = skeleton.rule, field.basis.wavenumbers
    tested = (field.flux_traces() - field.traces())[..., 0] * np.sqrt(weights)[:, None]
    points = groups(skeleton.cells)
    found = [
        beam_directions(k[c] * offsets[points[c]], normals[points[c]], tested[points[c]].T) for c in worst
    ]
    origins = np.repeat(worst, [len(angles) for angles in found])
    return cast_beams(geometry.centres, geometry.radii, k, origins, np.concatenate(found))


def next_spaces(
    field: DiscreteField, k: Array, accuracy: float, add_missed: bool = False
) -> list[LocalSpace]:
    """Spaces of this relative accuracy for the field's cells, at the wavenumbers k.

    A cell that missed the accuracy gets more functions, in proportion to the digits that it missed.
    With `add_missed`, it also gets the `missed_waves`.
    """
    (size, misfit), geometry, before = _misfits(field), field.geometry, field.basis.wavenumbers
    missed = np.log10(np.maximum(tuning.DIRECTION_NOISE * misfit / accuracy, 1))
    noise, polygons = size * accuracy * 10**missed, before[:, None] * _outlines(geometry)
    added = missed_waves(field, accuracy) if add_missed else [np.zeros(0)] * len(k)
    usual, wanted = (modes_for(each * geometry.radii, accuracy) for each in (before, k))
    modes, spaces = wanted + 2 * np.ceil(tuning.DEGREES_A_DIGIT * missed).astype(int), list(field.spaces)
    for cells in groups(field.basis.batch_of[field.basis.shape_of]):
        if isinstance(spaces[cells[0]], CornerModes | JunctionModes):
            for cell in cells:
                more = max(int(modes[cell] - usual[cell]), 0) // 2
                spaces[cell] = cast(CornerModes | JunctionModes, spaces[cell]).widened(more)
            continue
        # Near a singularity a cell needs more modes than a real wave does, and as many more at any k.
        modes[cells] += np.maximum(_modes_in_use(field, cells, noise[cells]) - usual[cells], 0)
        probes = int(min(field.basis.ranks[cells].max(), usual[cells].max())) + tuning.SPARE_PROBES
        found = cell_directions(_sums(field, cells), polygons[cells], noise[cells], probes)
        spare = tuning.SPARE_WAVES * missed[cells]
        angles = fans(found, polygons[cells], (k / before)[cells], noise[cells], spare)
        for cell, own in zip(cells, angles, strict=True):
            spaces[cell] = _cheaper(np.r_[own, added[cell]], int(modes[cell]))
    return spaces


def _cheaper(angles: Array, modes: int) -> Hybrid:
    if len(angles) > tuning.WORTHWHILE * modes:
        return _shared_modes(modes)
    return Hybrid(angles) if len(angles) else _NO_FIELD
