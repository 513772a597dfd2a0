"""A field as the named values of a saved solution, and back."""

from collections.abc import Mapping
from typing import Any

from ..dg.field import DiscreteField, Residuals
from ..dg.space import DiscreteSpace, Options


def contents_of(field: DiscreteField) -> dict[str, Any]:
    """What determines one field beside its problem and coefficients, or needs its data to be found again."""
    space = field.space
    return {
        "spaces": space.spaces,
        "conditioning": space.options.conditioning,
        "quadrature": space.options.quadrature,
        "ranks": space.ranks,
        "unit": field.unit,
        "residuals": field.residuals[:2],
    }


def field_from(contents: Mapping[str, Any]) -> DiscreteField:
    """The field of these values."""
    options = Options(contents["conditioning"], contents["quadrature"])
    space = DiscreteSpace([contents["problem"]], contents["spaces"], options)
    space.ranks[:] = contents["ranks"]
    field = DiscreteField(space, contents["coefficients"])
    vars(field).update(unit=contents["unit"], residuals=Residuals(*contents["residuals"]))
    if field.plain.shape != (space.basis.offsets[-1], 1):
        raise ValueError("its coefficients do not fit its spaces")
    return field
