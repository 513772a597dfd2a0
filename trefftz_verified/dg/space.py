"""The discrete space of a problem: its local functions and its sampled skeleton, without any matrix."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, integer
from ..mesh.quadrature import MAX_EDGE_POINTS
from ..trace.riesz import TraceRiesz
from ..waves.family import LocalSpace, SharedSpace
from .basis import Basis
from .boundary import SampledBoundary
from .fluxes import flux_scales
from .forcing import boundary_data
from .problem import Problem, setting_of
from .sampling import Sampling
from .skeleton import Skeleton

ON_ELEMENT_BOUNDARY = TraceRiesz()
_SMALLEST_SCALED_SIZE = 1e-2
"""The default flux scale keeps κ r_K above this. The paper's κ = k loses ε/(k r)², so nothing up to here."""


class Options(NamedTuple):
    """See `assemble`."""

    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY
    quadrature: int | None = None

    @property
    def on_boundary(self) -> bool:
        """Whether the basis is orthonormal on ∂K, so that the norm of c is that of the field's traces."""
        return self.conditioning is not None and self.conditioning.radius is None


def checked_options(conditioning: TraceRiesz | None, quadrature: int | None) -> Options:
    """A caller's options."""
    if not (conditioning is None or isinstance(conditioning, TraceRiesz)):
        raise ValueError(f"conditioning must be a TraceRiesz or None, got {conditioning!r}")
    if quadrature is not None:
        integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
    return Options(conditioning, quadrature)


def spaces_by_cell(problem: Problem, space: LocalSpace | Sequence[LocalSpace]) -> list[LocalSpace]:
    """One local space for each cell."""
    count = len(setting_of(problem).geometry)
    if isinstance(space, LocalSpace):
        space = [space] * count
    if not isinstance(space, Sequence) or not all(isinstance(s, LocalSpace) for s in space):
        raise ValueError(
            f"space must be PlaneWaves, FourierBessel, Hybrid or a list of them, got {space!r:.80}"
        )
    if len(space) != count:
        raise ValueError(f"the mesh has {count} cells, but {len(space)} local spaces are given")
    return [each.local if isinstance(each, SharedSpace) else each for each in space]


class DiscreteSpace:
    """A local space on each cell, for `problems` that differ only in their data and sources.

    The attributes that are computed from these are cheap beside a solve, and are never pickled.
    `ranks` holds the functions that the conditioning retained on each cell.
    """

    def __init__(
        self, problems: Sequence[Problem], space: LocalSpace | Sequence[LocalSpace], options: Options
    ) -> None:
        self.problems, self.options = problems, options
        self.spaces, self.setting = spaces_by_cell(problems[0], space), setting_of(problems[0])
        self.ranks = np.array([len(local) for local in self.spaces])

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("problems", "options", "spaces", "setting", "ranks")}

    @property
    def dofs(self) -> int:
        return int(self.ranks.sum())

    @cached_property
    def sampling(self) -> Sampling:
        return Sampling(self.setting, self.spaces, self.options.quadrature)

    @cached_property
    def basis(self) -> Basis:
        setting, conditioning = self.setting, self.options.conditioning
        least_size = setting.least_size
        if least_size is None:
            least_size = _SMALLEST_SCALED_SIZE * self.options.on_boundary
        scales = flux_scales(*setting[:3], [part.edges for part in setting.parts if part.modal], least_size)
        stable = conditioning is not None and conditioning.equilibrate
        return Basis(setting, self.spaces, self.sampling, scales, stable, self.ranks)

    @cached_property
    def boundaries(self) -> list[SampledBoundary]:
        """Quadrature on each part of the boundary."""
        parts = zip(self.setting.parts, self.sampling.modal_orders, strict=True)
        return [SampledBoundary(part, self.basis, order) for part, order in parts]

    @cached_property
    def data(self) -> list[Array]:
        """g on each part of the boundary, (points, problems)."""
        return boundary_data(self.boundaries, self.problems)

    @cached_property
    def skeleton(self) -> Skeleton:
        """Quadrature on all the sides."""
        return Skeleton(self.basis, self.boundaries, self.setting.geometry.inner)
