"""A field of whole regions as the named values of a saved solution, and back."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .._checks import Array, as_points
from ..dg.conditions import DtNCircle
from ..regions.field import NodeResiduals, RegionField, RegionSpace
from ..regions.fit import Cell, Nodes
from ..regions.functions import Multipoles, order_for
from ..waves.fields import Field, cauchy_data
from ..waves.series import BesselField
from .archive import is_storable


def contents_of(field: RegionField) -> dict[str, Any]:
    """What determines one field beside its problem and coefficients, or needs its data to be found again."""
    return {
        "cells": field.space.cells,
        "nodes": field.space.nodes,
        "misfits": field.misfits,
        "noise": field.noise,
        "stand_in": field.stand_in or _stand_in(field),
    }


def field_from(contents: Mapping[str, Any]) -> RegionField:
    """The field of these values."""
    cells = [Cell(region, corner, list(functions)) for region, corner, functions in contents["cells"]]
    space = RegionSpace([contents["problem"]], cells, [Nodes(*nodes) for nodes in contents["nodes"]])
    field = RegionField(space, contents["coefficients"])
    field.misfits, field.noise = NodeResiduals(*contents["misfits"]), contents["noise"]
    field.stand_in = contents["stand_in"]
    if field.plain.shape != (space.dofs, 1):
        raise ValueError("its coefficients do not fit its functions")
    return field


def samples(field: RegionField) -> Array:
    """The sum of each cell's functions at one of its nodes."""
    places = {
        cell: n.origin + n.z[len(n.z) // 3] for n in field.space.nodes[::-1] for cell in (n.left, n.right)
    }
    return np.concatenate([field.fitted(cell, np.array([z])) for cell, z in places.items() if cell >= 0])


def _stand_in(field: RegionField) -> Field | None:
    """The outer region holds the incident field itself. If that is the caller's code, its series is saved."""
    _, condition, _, circle = next(part for part in field.space.setting.parts if part.circle)
    incident = condition.data
    if not isinstance(incident, Field) or is_storable(incident):
        return None
    centre, radius, k = cast(DtNCircle, circle)
    refusal = f"the incident {type(incident).__name__} is your own code, and no series could be saved for it"
    if k.imag or k.real < 0:
        raise ValueError(f"{refusal}, since k is not real")
    order = order_for(500, k.real * radius)  # short of underflow
    regular = Multipoles(k, centre, radius, order, regular=True)
    normals = np.exp(2j * np.pi * np.arange(len(regular)) / len(regular))
    values, slopes = cauchy_data(incident, centre + radius * normals, normals)
    sizes, peak = regular.matching(values[:, None], slopes[:, None])[:, 0], np.abs(values).max()
    kept = np.flatnonzero(np.abs(sizes) >= 1e-15 * peak)
    series = BesselField(k.real, kept - regular.order, (sizes / regular.divisors)[kept], as_points(centre))
    points = as_points(field.misfits.places[:: len(field.misfits.places) // 50 + 1])
    if np.abs(series(points) - incident(points)).max() > max(field.noise[0], 1e-12) * peak:
        raise ValueError(f"{refusal}, since it is singular near the bodies; write it with PointSource")
    return series
