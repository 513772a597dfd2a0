"""What a saved solution holds."""

from os import PathLike
from typing import NamedTuple

from .._checks import Array
from ..adapt import Estimate
from ..dg.field import DiscreteField
from ..regions.field import RegionField
from . import archive, fields, regions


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
    """Save a record."""
    rest = record._asdict()
    field = rest.pop("field")
    own = regions.contents_of(field) if isinstance(field, RegionField) else fields.contents_of(field)
    archive.write(path, own | rest)


def read(path: str | PathLike[str]) -> Record:
    """The record that `write` saved."""
    with archive.reading(path) as saved:
        saved["field"] = regions.field_from(saved) if "cells" in saved else fields.field_from(saved)
        saved["estimate"] = saved["estimate"] and Estimate(*saved["estimate"])
        return Record(*(saved[name] for name in Record._fields))
