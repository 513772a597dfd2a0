"""A field as the named values of a saved solution, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..dg.field import DiscreteField, Residuals
from ..dg.space import DiscreteSpace, Options

_AGREEMENT = 1e-9
"""Values on two machines differ by rounding in the sum of the terms. A misread function changes a term."""


def contents_of(field: DiscreteField) -> dict[str, Any]:
    """What determines one field, what cannot be found again without its data, and `samples` as a check."""
    space = field.space
    return {
        "problem": field.problems[0],
        "spaces": space.spaces,
        "conditioning": space.options.conditioning,
        "quadrature": space.options.quadrature,
        "ranks": space.ranks,
        "coefficients": field.plain,
        "unit": field.unit,
        "residuals": field.residuals[:2],
        "samples": field.samples(),
    }


def field_from(contents: Mapping[str, Any]) -> DiscreteField:
    """The field of these values. It is refused unless it gives the samples again."""
    options = Options(contents["conditioning"], contents["quadrature"])
    space = DiscreteSpace([contents["problem"]], contents["spaces"], options)
    space.ranks[:] = contents["ranks"]
    field = DiscreteField(space, contents["coefficients"])
    vars(field).update(unit=contents["unit"], residuals=Residuals(*contents["residuals"]))
    if field.plain.shape != (space.basis.offsets[-1], 1):
        raise ValueError("its coefficients do not fit its spaces")
    size = max(np.abs(field.plain).max(), np.abs(contents["samples"]).max())
    if not np.abs(field.samples() - contents["samples"]).max() <= _AGREEMENT * size:
        raise ValueError("its coefficients do not give the values that were saved with them")
    return field
