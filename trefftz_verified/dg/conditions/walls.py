"""The local conditions a·u + b·∂ₙu = g."""

import numbers
from dataclasses import dataclass, field

import numpy as np

from ..._checks import Array, as_complex
from ..fluxes import BoundaryFlux, FluxParameters, impedance_flux
from .base import Condition, Site
from .data import Data
from .port import warn_above_cut_on


@dataclass(frozen=True)
class Wall(Condition):
    """A condition that ties u and ∂ₙu together at each point."""

    data: Data = 0
    breaks: tuple[tuple[float, float], ...] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        points = np.ravel(as_complex(self.breaks, "breaks")).tolist() if np.size(self.breaks) else []
        object.__setattr__(self, "breaks", tuple((z.real, z.imag) for z in points))

    def left_side(self, u: Array, slope: Array, k: Array) -> Array:
        """The data g of a field with the values u and the normal derivatives `slope`."""
        return u if self.is_soft else slope - self.robin_coefficient(k) * u


@dataclass(frozen=True)
class Dirichlet(Wall):
    """The condition u = g. With g = 0, a sound-soft wall.

    Parameters
    ----------
    data : Field, function or number
        A field that meets the condition, or g itself: a constant, `g(x, y)`, `g(points)` or
        `g(points, normals)`.
    breaks : list of points, optional
        Where on the wall g jumps or kinks. A solve to a tolerance puts a vertex at each.
    """

    is_soft = fixes_mean = True

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        return BoundaryFlux.of((1, 0), (-1j * parameters.alpha, -1), parameters.alpha, 0.5)


@dataclass(frozen=True)
class Neumann(Wall):
    """The condition ∂ₙu = g, with the outward normal. With g = 0, a sound-hard wall.

    Parameters
    ----------
    data, breaks
        As for `Dirichlet`.
    """

    is_hard = True

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        return BoundaryFlux.of((0, 1), (1, -1j * parameters.beta), parameters.beta, -0.5)


@dataclass(frozen=True)
class Impedance(Wall):
    """The condition ∂ₙu - ik·admittance·u = g. By default, eq. 2.1's first-order absorbing condition.

    Parameters
    ----------
    data, breaks
        As for `Dirichlet`.
    admittance : complex
        0 is a hard wall, a large one is nearly soft, and an imaginary one absorbs nothing.
    """

    admittance: complex = 1

    def __post_init__(self) -> None:
        if not isinstance(self.admittance, numbers.Complex) or not np.isfinite(complex(self.admittance)):
            raise ValueError(f"admittance must be a finite number, got {self.admittance!r:.80}")
        if self.admittance.real < 0:
            raise ValueError(
                f"the admittance {self.admittance!r} has gain: with time dependence e^(-iωt) and the "
                "normal pointing into the wall, a wall that absorbs has a positive real part"
            )
        super().__post_init__()

    @property
    def is_hard(self) -> bool:  # type: ignore[override]
        return not self.admittance

    @property
    def absorbs(self) -> bool:  # type: ignore[override]
        return bool(self.admittance.real > 0)

    @property
    def reflection(self) -> float:  # type: ignore[override]
        return abs(1 - self.admittance) / abs(1 + self.admittance)

    def robin_coefficient(self, k: Array) -> Array:
        return 1j * k * self.admittance

    def flux(self, parameters: FluxParameters, wave: Array | float = 1.0) -> BoundaryFlux:
        return impedance_flux(np.asarray(wave * self.admittance), parameters.delta)

    def placed(self, site: Site) -> None:
        if ((site.k * self.admittance / site.density).real < 0).any():
            raise ValueError(
                f"boundary {site.name!r} has gain: k·admittance/density has a negative real part"
            )

    def check(self, site: Site) -> None:
        if self.admittance == 1 and not callable(self.data):
            warn_above_cut_on(site)
