"""The unconditioned functions Ψ_K of every cell, and their values.

Cells that are translates of each other share one *shape*, and shapes whose spaces have the same make-up
are evaluated together, as one *batch*.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import chunks, groups
from .._checks import Array
from ..mesh.quadrature import EdgeRule
from ..waves.family import Family, LocalSpace, family_for
from .problem import Setting
from .sampling import Sampling


class Batch(NamedTuple):
    """Shapes with one `family`, and a representative cell of each."""

    shapes: Array
    cells: Array
    family: Family


class Basis:
    """The local functions of a mesh. `dg.conditioning` lowers the `ranks` to those that it retains.

    `scales` holds the flux scale κ of each cell. With `stable`, each family takes its most accurate variant.
    """

    def __init__(
        self,
        setting: Setting,
        spaces: Sequence[LocalSpace],
        sampling: Sampling,
        scales: Array,
        stable: bool,
        ranks: Array,
    ) -> None:
        self.setting, self.spaces, self.sampling, self.scales = setting, spaces, sampling, scales
        self.wavenumbers = np.abs(setting.k)
        self.representatives, self.shape_of = sampling.shapes(
            setting.k.real, setting.k.imag, setting.density.real, setting.density.imag, scales
        )
        self.ranks = ranks
        self.batches = list(self._batches(stable))
        self.batch_of, self.member_of = np.empty((2, len(self.representatives)), int)
        for index, batch in enumerate(self.batches):
            self.batch_of[batch.shapes], self.member_of[batch.shapes] = index, np.arange(len(batch.shapes))
        widths = np.array([batch.family.width for batch in self.batches])[self.batch_of[self.shape_of]]
        self.offsets = np.r_[0, np.cumsum(widths)]
        """Cell K has the unconditioned functions offsets[K] … offsets[K + 1] - 1."""

    def _batches(self, stable: bool) -> Iterator[Batch]:
        cells = self.representatives
        spaces = [self.spaces[cell] for cell in cells]
        size = (self.wavenumbers * self.setting.geometry.radii)[cells]
        phases, phase_of = np.unique((self.setting.k / self.wavenumbers)[cells], return_inverse=True)
        keys: dict[tuple[type, int, bytes], int] = {}
        kinds, variants = np.zeros((2, len(cells)), int)
        for shapes in groups(self.sampling.space_of[cells]):
            space = spaces[shapes[0]]
            kinds[shapes] = keys.setdefault((family_for(space), len(space), space.modes.tobytes()), len(keys))
            if stable:
                variants[shapes] = family_for(space).variants(space, size[shapes])
        for shapes in groups(kinds, variants, phase_of):
            shapes = shapes[np.argsort(-self.sampling.totals[cells[shapes]], kind="stable")]
            first, phase = shapes[0], phases[phase_of[shapes[0]]].item()
            family = family_for(spaces[first])(
                [spaces[s] for s in shapes], size[shapes], phase if phase.imag else 1, variants[first]
            )
            yield Batch(shapes, cells[shapes], family)

    def trace_weights(self, cells: Array, weights: Array) -> Array:
        """The factors (…, 2) that turn u and ∂ₙu/|k| into the traces √(κw) u and √(w/κ) ∂ₙu/ρ."""
        scales = self.scales[cells]
        ratio = self.wavenumbers[cells] / (self.setting.density[cells] * scales)
        return np.sqrt(scales * weights)[..., None] * np.stack([np.ones(ratio.shape), ratio], axis=-1)

    def samples(self, family: Family, members: Array, cells: Array, rule: EdgeRule) -> Array:
        """Traces of the family's own functions on a rule (cells, n), as (cells, 2n, width): all U, then F."""
        rows = family.rows(members, self.wavenumbers[cells, None] * rule.points, rule.normals)
        weights = self.trace_weights(cells[:, None], rule.weights)
        return rows * weights.swapaxes(1, 2).reshape(len(cells), -1, 1)

    def functions_of(self, cells: Array) -> Array:
        """The numbers (cells, width) of the unconditioned functions of some cells of one batch."""
        return self.offsets[cells, None] + np.arange(self.offsets[cells[0] + 1] - self.offsets[cells[0]])

    def evaluate(self, plain: Array, cells: Array, offsets: Array, normals: Array | None = None) -> Array:
        """Σ_j plain_j Ψ_j at points that lie at `offsets` from the centres of their `cells`, (points, 1, r).

        With `normals`, it is (points, 2, r), and holds ∂ₙ/|k| too.
        """
        kinds, count = 1 if normals is None else 2, plain.shape[1]
        result = np.empty((len(cells), kinds, count), complex)
        for points in groups(self.batch_of[self.shape_of[cells]]):
            batch = self.batches[self.batch_of[self.shape_of[cells[points[0]]]]]
            tiles = points[_tiles(cells[points])]
            distinct, which = np.unique(cells[tiles[:, 0]], return_inverse=True)
            own = plain[self.functions_of(distinct)]
            for part in chunks(len(tiles), batch.family.width * max(kinds * tiles.shape[1], count)):
                tile, owners = tiles[part], distinct[which[part]]
                rows = batch.family.rows(
                    self.member_of[self.shape_of[owners]],
                    self.wavenumbers[owners, None] * offsets[tile],
                    None if normals is None else normals[tile],
                )
                result[tile] = (rows @ own[which[part]]).reshape(len(tile), kinds, -1, count).swapaxes(1, 2)
        return result


def _tiles(cells: Array) -> Array:
    """Point indices in rows that each lie in one cell; short rows repeat a point."""
    order = np.argsort(cells, kind="stable")
    _, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    width = int(
        counts[0] if (counts == counts[0]).all() and counts[0] <= 256 else np.clip(counts.mean() / 4, 1, 256)
    )
    rows = -(-counts // width)
    group = np.repeat(np.arange(len(rows)), rows)
    offsets = (np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)) * width
    return order[
        starts[group, None] + np.minimum(offsets[:, None] + np.arange(width), counts[group, None] - 1)
    ]
