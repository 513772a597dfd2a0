"""A solution as a text table."""

from collections.abc import Sequence

import numpy as np

from .._checks import show_point
from ..dg.field import DiscreteField
from ..waves.family import LocalSpace


def summary(
    field: DiscreteField, spaces: Sequence[LocalSpace], rows: int, estimate: float, doubtful: bool
) -> str:
    """See `Solution.summary`."""
    residuals, ranks = field.element_residuals, field.space.ranks
    lines = [
        f"{len(ranks)} cells, {ranks.sum()} unknowns, residual {np.hypot.reduce(residuals):.2e} "
        f"(relative {field.residuals.relative[0]:.2e}), "
        f"estimated error {estimate:.1e}{' (not settled)' * doubtful}",
        f"{'cell':>6}  {'centre':<24}{'waves':>6}{'modes':>7}{'retained':>10}{'residual':>11}",
    ]
    for cell in np.sort(np.argsort(-residuals)[:rows]):
        space = spaces[cell]
        lines.append(
            f"{cell:>6}  {show_point(field.geometry.centres[cell]):<24}{len(space.angles):>6}"
            f"{len(space.modes):>7}{ranks[cell]:>10}{residuals[cell]:>11.2e}"
        )
    return "\n".join(lines)
