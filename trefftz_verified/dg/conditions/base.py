"""What the solver may ask of a boundary condition."""

import numbers
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._checks import MAX_ORDER, Array, integer
from ...mesh.geometry import Geometry
from ...mesh.mesh import Mesh
from ..fluxes import BoundaryFlux, FluxParameters
from ..modal import ModalBoundary
from .data import Data


class Site(NamedTuple):
    """Where a condition stands: its edges, the media beside them, and every condition with its edges."""

    geometry: Geometry
    name: str
    edges: Array
    k: Array
    density: Array
    conditions: list[tuple["Condition", Array]]


class Joins(NamedTuple):
    """Pairs (n, 2) of boundary edges that are one face. u on the second is `phases` times u on the first."""

    edges: Array = np.zeros((0, 2), int)
    phases: Array = np.zeros(0)


class Condition:
    """A condition on part of the boundary. The defaults are those of a wall that absorbs nothing."""

    data: Data
    breaks: tuple[tuple[float, float], ...] = ()
    """The points at which the caller says that the data is not smooth."""
    modes: int | None = None
    """The highest mode that a modal condition keeps, if the caller has fixed it."""
    is_wall = True
    """Whether the field ends here. A wall may also stand inside the mesh, as a screen."""
    is_soft = False
    """Whether it prescribes u."""
    is_hard = False
    """Whether it prescribes ∂ₙu."""
    absorbs = False
    """Whether energy can leave through it."""
    reflection = 1.0
    """The modulus of its reflection coefficient, at normal incidence."""
    fixes_mean = False
    """Whether it still determines the constant in u as k → 0."""

    def __post_init__(self) -> None:
        constant = isinstance(self.data, numbers.Complex) and np.isfinite(complex(self.data))
        if not (constant or callable(self.data)):
            raise ValueError(
                f"{type(self).__name__} data must be a Field, a function or a finite number, "
                f"got {self.data!r:.80}"
            )

    @property
    def has_data(self) -> bool:
        """Whether g is anything but the constant zero."""
        return bool(callable(self.data) or self.data)

    @property
    def has_plain_function(self) -> bool:
        """Whether g is given by a function, which unlike a constant or a field may hold anything."""
        return callable(self.data) and not hasattr(self.data, "gradient")

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        """The local flux, at points where k/(ρκ) = `wave`."""
        raise NotImplementedError

    def robin_coefficient(self, k: Array) -> Array:
        """The a of a local condition ∂ₙu = a u + g, beside the wavenumbers k. It is 0 for any other."""
        return 0j * k

    def surface_wavenumber(self, k: Array) -> Array:
        """The β of the wave exp(iβs - a d) that runs along it if Re a > 0, with β² = k² + a²; or else 0."""
        a = self.robin_coefficient(k)
        return np.where(a.real > 0, np.sqrt(k**2 + a**2), 0)

    def untruncated(self) -> Self:
        """The condition that is meant: the same, without a caller's limit on its modes."""
        return self

    def fitted_mesh(self, mesh: Mesh, name: str, edges: Array) -> Mesh:
        """The mesh, with any change to these edges that the condition implies."""
        return mesh

    def bloch_factor(self, step: complex) -> complex | None:
        """The factor by which u changes over this vector, if the condition says so."""
        return None

    def pieces(self, geometry: Geometry, edges: Array) -> list[Array]:
        """The sets of these edges on each of which the condition acts by itself."""
        return [edges]

    def placed(self, site: Site) -> ModalBoundary | Joins | None:
        """Refuse a site that does not suit the condition. Returns its modes or its joins, if it has any."""
        return None

    def check(self, site: Site) -> None:
        """Look once at a caller's own problem, for what is probably not meant."""


@dataclass(frozen=True)
class ModalCondition(Condition):
    """∂ₙu - Λu = g, where Λ multiplies each mode of the boundary by the slope of its outgoing wave."""

    modes: int | None = None
    data: Data = 0

    is_wall, absorbs, reflection, fixes_mean = False, True, 0.0, True

    def __post_init__(self) -> None:
        kind = type(self).__name__
        if callable(self.modes):
            raise ValueError(f"{kind} takes its number of modes first; pass a field as {kind}(data=field)")
        if self.modes is not None:
            integer(f"the number of {kind} modes", self.modes, 0, MAX_ORDER)
        super().__post_init__()

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        """The local part of eq. 2.12. `ModalMap` supplies the terms in Λ."""
        return BoundaryFlux.of((0, 1), (1, -1j * parameters.delta), parameters.delta, -0.5)

    def untruncated(self) -> Self:
        return self if self.modes is None else replace(self, modes=None)

    def medium(self, site: Site) -> complex:
        """The wavenumber beyond the boundary, along which the medium must not change."""
        name, k, density = site.name, site.k, site.density
        for quantity, values in (("wavenumber", k), ("density", density)):
            if (values != values[0]).any():
                raise ValueError(
                    f"{type(self).__name__} needs one {quantity} along {name!r}, "
                    f"but it has {np.unique(values).tolist()}"
                )
        if (k[0] / density[0]).real < -1e-14 * abs(k[0] / density[0]):
            raise ValueError(
                f"{type(self).__name__} cannot end the medium along {name!r}: its index is negative, so its "
                "outgoing waves carry energy inwards"
            )
        return k[0].item()
