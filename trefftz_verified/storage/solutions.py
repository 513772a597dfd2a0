"""What a saved solution holds."""

from os import PathLike
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..adapt import Estimate
from ..dg.field import DiscreteField
from ..regions.field import RegionField
from . import archive, fields, regions

_AGREEMENT = 1e-9
"""Values on two machines differ by rounding in the sum of the terms. A misread function changes a term."""


class Record(NamedTuple):
    """A field, with what its `Solution` knows beside it. The names are part of the file format."""

    field: DiscreteField
    estimate: Estimate | None
    tolerance: float
    unbounded: bool
    history: tuple[float, ...]
    backward_error: float | None
    scattered_modes: Array | None


def write(path: str | PathLike[str], record: Record) -> None:
    """Save a record, with some `samples` of its field as a check."""
    rest = record._asdict()
    field = rest.pop("field")
    if isinstance(field, RegionField):
        own = regions.contents_of(field) | {"samples": regions.samples(field)}
    else:
        own = fields.contents_of(field) | {"samples": field.samples()}
    archive.write(path, {"problem": field.problems[0], "coefficients": field.plain} | own | rest)


def read(path: str | PathLike[str]) -> Record:
    """The record that `write` saved. It is refused unless its field gives the samples again."""
    with archive.reading(path) as saved:
        field = regions.field_from(saved) if "cells" in saved else fields.field_from(saved)
        samples = regions.samples(field) if isinstance(field, RegionField) else field.samples()
        size = max(np.abs(field.plain).max(), np.abs(saved["samples"]).max())
        if not np.abs(samples - saved["samples"]).max() <= _AGREEMENT * size:
            raise ValueError("its coefficients do not give the values that were saved with them")
        saved |= {"field": field, "estimate": saved["estimate"] and Estimate(*saved["estimate"])}
        return Record(*(saved[name] for name in Record._fields))
