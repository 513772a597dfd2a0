"""The mesh with its suspect edges, beside the error of every block."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array, as_points
from ..forms.mesh import KINDS, AuditMesh
from ..suspects import Suspect

_MOST_LABELS = 150


class Picture(NamedTuple):
    """`errors` belong to the blocks `pairs`, of the matrix or else of the load."""

    mesh: AuditMesh
    array: str
    pairs: Array
    errors: Array
    tolerance: float

    def suspect_edges(self, suspects: Sequence[Suspect]) -> Array:
        """A mask of the edges that the likeliest hypothesis blames."""
        mesh, mask = self.mesh, np.zeros(len(self.mesh.ends), bool)
        for suspect in (suspect for suspect in suspects if suspect.edges and not suspect.alternative):
            if suspect.where:
                mask[mesh.find(np.array(suspect.where) - mesh.base, "a suspect")] = True
                continue
            near = np.isin(mesh.cells[:, 0], np.array(suspect.cells) - mesh.base) | (not suspect.cells)
            mask |= near & (mesh.kinds == KINDS.index(suspect.edges or ""))
        return mask

    def figure(self, suspects: Sequence[Suspect]) -> Any:
        # matplotlib takes a second to import, and most audits draw nothing.
        from matplotlib.collections import LineCollection
        from matplotlib.colors import LogNorm
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        mesh, figure = self.mesh, Figure((11, 5), layout="constrained")
        left, blocks = figure.subplots(1, 2)
        lines = as_points(mesh.curves.at(np.linspace(0, 1, 17))[0])
        blamed, count = self.suspect_edges(suspects), len(mesh.corners)
        left.add_collection(LineCollection(list(lines[~blamed]), colors="0.65", linewidths=0.7))
        left.add_collection(LineCollection(list(lines[blamed]), colors="crimson", linewidths=2))
        for cell, z in enumerate(mesh.centres["the mean of the corners"] if count <= _MOST_LABELS else []):
            left.text(z.real, z.imag, str(cell + mesh.base), ha="center", va="center", size=7, color="0.3")
        left.autoscale()
        left.set(
            aspect="equal",
            xlabel="x",
            ylabel="y",
            title="Suspect edges" if blamed.any() else "No edge is suspect",
        )

        wrong, (rows, columns) = self.errors > self.tolerance, (self.pairs + mesh.base).T
        style = {"marker": "s", "linewidths": 0, "s": max(280 / count, 2) ** 2 if count > 8 else 900}
        blocks.scatter(columns[~wrong], rows[~wrong], color="0.85", **style)
        scale = LogNorm(self.tolerance, max(self.errors.max(initial=0), 1))
        drawn = blocks.scatter(
            columns[wrong], rows[wrong], c=self.errors[wrong], norm=scale, cmap="plasma_r", **style
        )
        figure.colorbar(drawn, ax=blocks, label="largest error in the block")
        limits = mesh.base - 0.7, mesh.base + count - 0.3
        title = (
            f"{wrong.sum()} of {len(wrong)} blocks of the {self.array} are wrong"
            if len(wrong)
            else "No blocks were graded"
        )
        blocks.set(
            aspect="equal",
            xlim=limits,
            ylim=limits[::-1],
            xlabel="trial cell",
            ylabel="test cell",
            title=title,
        )
        for axis in (blocks.xaxis, blocks.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        return figure
