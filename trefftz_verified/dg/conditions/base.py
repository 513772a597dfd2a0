"""What the solver may ask of a boundary condition."""

import numbers
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._checks import MAX_ORDER, Array, integer
from ...mesh.geometry import Geometry
from ...mesh.mesh import Mesh
from ..fluxes import BoundaryFlux, FluxParameters
from ..modal import ModalBoundary
from .data import Data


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

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        """The local flux, at points where k/(ρκ) = `wave`."""
        raise NotImplementedError

    def untruncated(self) -> Self:
        """The condition that is meant: the same, without a caller's limit on its modes."""
        return self

    def fitted_mesh(self, mesh: Mesh, name: str, edges: Array) -> Mesh:
        """The mesh, with any change to the curves of these edges that the condition implies."""
        return mesh

    def placed(
        self, geometry: Geometry, name: str, edges: Array, k: Array, density: Array
    ) -> ModalBoundary | None:
        """Check the condition against its edges and the media beside them. Returns its modes, if any."""
        return None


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

    def medium(self, name: str, k: Array, density: Array) -> complex:
        """The wavenumber beyond the boundary, along which the medium must not change."""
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
