"""The field beyond the ports of a duct or a grating: its modes, and the power that they carry."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._arrays import chunks
from .._checks import Array, as_points
from ..waves.fields import Field, terms_of
from .exterior import require_phase
from .faces import WALL_DISTANCE
from .field import DiscreteField
from .media import absorbing
from .problem import setting_of

_FED = 1e-10
"""Below this share, a mode's part of the data is rounding, and so is a port's part of the incoming power."""


class Amplitudes(NamedTuple):
    """The complex amplitude of each mode or order that travels, by its number."""

    reflected: dict[Any, complex]
    transmitted: dict[Any, complex]


class Efficiencies(NamedTuple):
    """The share of the incident power that each mode or order carries away, by its number."""

    reflected: dict[Any, float]
    transmitted: dict[Any, float]

    @property
    def absorbed(self) -> float:
        """The rest. Where nothing absorbs, it is the error in the balance of energy."""
        return 1 - sum(self.reflected.values()) - sum(self.transmitted.values())

    @property
    def transmission_loss(self) -> float:
        """-10 log₁₀ of the transmitted share, in decibels."""
        share = sum(self.transmitted.values())
        return float(-10 * np.log10(share)) if share else np.inf


class PortField:
    """One field at and beyond one port, as the port's data plus Σ c_m φ_m(s) exp(iβ_m d)."""

    def __init__(self, field: DiscreteField, index: int) -> None:
        setting, boundary = setting_of(field.problems[0]), field.space.boundaries[index]
        self.name, self._condition, section = *setting.parts[index][:2], setting.parts[index].port
        assert section is not None
        assert boundary.dtn is not None
        self.section = section
        self.modes = boundary.dtn.modes
        self._rule = boundary.rule
        cell = boundary.cells[0]
        self._operator, self._norms = boundary.dtn, section.norms(self.modes)
        self._across, self._along = section.wavenumbers(self.modes)
        self._total = self._coefficients(field.values(boundary.cells, boundary.rule.points)[:, 0])

        lossless = not absorbing(setting.k[cell], setting.density[cell])
        self.travelling = travelling = lossless & (self._along.real > 0)
        self.powers = ((self._along / setting.density[cell]).real * self._norms**2)[travelling]
        """The power of each travelling mode at unit amplitude."""
        # An incoming mode has ∂ₙu = -Λu, so its data is g = -2Λu. The traces hold √κ u.
        g = field.space.data[index][:, field.columns[:1]]
        data = boundary.dtn.fourier(g)[travelling, 0]
        data[np.abs(data) <= _FED * np.abs(g).max()] = 0
        units = -2 * boundary.dtn.multipliers[:, 0] * self._norms * np.sqrt(field.basis.scales[cell])
        self.incoming = data / units[travelling]

    def _coefficients(self, values: Array) -> Array:
        return self._operator.fourier((np.sqrt(self._rule.weights) * values)[:, None])[:, 0] / self._norms

    @property
    def outgoing(self) -> Array:
        """The amplitudes of the travelling modes, with their phase measured from the origin of the plane."""
        across, beyond = self.section.local(np.zeros(1))
        phases = self._along * beyond + (self._across * across if self.section.soft is None else 0)
        return (self._total[self.travelling] - self.incoming) * np.exp(1j * phases[self.travelling])

    def holds(self, z: Array) -> Array:
        """Whether each point lies beyond the port."""
        across, beyond = self.section.local(z)
        return (beyond > 0) & (np.abs(across / self.section.width - 0.5) <= 0.5 + WALL_DISTANCE)

    def total(self, z: Array, gradient: bool) -> Array:
        """The values (points, 1), or the gradient (points, 2), at points beyond the port."""
        section, incident, scattered = self.section, self._condition.data, self._total
        result = np.zeros((len(z), 1 + gradient), complex)
        if isinstance(incident, Field):
            scattered = scattered - self._coefficients(incident(as_points(self._rule.points)))
            result += incident.gradient(as_points(z)) if gradient else incident(as_points(z))[:, None]
        for part in chunks(len(z), len(self.modes)):
            across, beyond = section.local(z[part])
            waves = scattered * np.exp(1j * np.outer(beyond, self._along))
            shapes, slopes = section.shapes(self.modes, across)
            if gradient:
                result[part] += np.outer((waves * slopes).sum(axis=1), as_points(section.tangent))
                result[part] += np.outer((waves * shapes) @ (1j * self._along), as_points(section.normal))
            else:
                result[part, 0] += (waves * shapes).sum(axis=1)
        return result


class GuidedField:
    """One field as its ports see it."""

    def __init__(self, field: DiscreteField) -> None:
        self._setting = setting_of(field.problems[0])
        self.ports = [PortField(field, index) for index, part in enumerate(self._setting.parts) if part.port]
        if not self.ports:
            raise ValueError("modes and efficiencies need a Port, or scatter(…, within=Duct or Grating)")

    @property
    def incident(self) -> list[tuple[complex, Field]]:
        """The terms of the incident field: the ports' data, each once, and the point sources."""
        given = [part.condition.data for part in self._setting.parts if part.port and part.condition.has_data]
        if not all(isinstance(data, Field) for data in given):
            raise ValueError(
                "the scattered field needs the data of each Port to be zero, or an incident Field"
            )
        terms = dict.fromkeys(term for data in given if isinstance(data, Field) for term in terms_of(data))
        return [*terms, *((source.factor, source.field) for source in self._setting.sources)]

    def wrapped(self, z: Array) -> tuple[Array, Array]:
        """Each point's image in the mesh's own period, and the Bloch factor from there to the point."""
        section = self.ports[0].section
        require_phase(section.k * z)
        periods = np.floor(section.local(z)[0] / section.width) if section.soft is None else np.zeros(len(z))
        shifts = periods * section.width
        return z - shifts * section.tangent, np.exp(1j * section.bloch * shifts)

    def view(self) -> tuple[Array, list[complex]]:
        """Two corners of a picture, and the shifts at which the walls repeat: three periods, or more duct."""
        section, z = self.ports[0].section, self._setting.geometry.curves.start
        more = max(section.width / 2, min(2 * np.pi / abs(section.k), 2 * section.width))
        ends = [z + more * port.section.normal for port in self.ports]
        shifts = [section.width * section.tangent * j for j in ((-1, 0, 1) if section.soft is None else (0,))]
        points = np.add.outer(np.concatenate([z, *ends]), shifts)
        return np.array([f(points.real) + 1j * f(points.imag) for f in (np.min, np.max)]), shifts

    @cached_property
    def _incoming_powers(self) -> Array:
        """The power that comes in at each port, in units of the largest amplitude."""
        return np.array([port.powers @ np.abs(port.incoming / self._unit) ** 2 for port in self.ports])

    @cached_property
    def _unit(self) -> float:
        return max(float(np.abs(port.incoming).max(initial=0)) for port in self.ports) or 1.0

    def _by_mode(self, values: list[Array]) -> tuple[dict[Any, Any], dict[Any, Any]]:
        """Values for the travelling modes of each port, as those of the fed port and those of the others."""
        powers = self._incoming_powers
        if len(fed := np.flatnonzero(powers > _FED * powers.max())) > 1:
            names = [self.ports[index].name for index in fed]
            raise ValueError(
                f"waves come in through the ports {names}, so none is reflected or transmitted; feed one"
            )
        inlet, zero = self.ports[int(powers.argmax())], 0
        if inlet.section.soft is None and len(fed):  # the incident order is number 0
            zero = int(inlet.modes[inlet.travelling][np.abs(inlet.incoming).argmax()])
        reflected, transmitted, seen = {}, dict[Any, Any](), Counter[str]()
        for port, own in zip(self.ports, values, strict=True):
            numbers = port.modes[port.travelling] - (zero if port.section.soft is None else 0)
            found = dict(zip(numbers.tolist(), own.tolist(), strict=True))
            if port is inlet:
                reflected = found
                continue
            seen[port.name] += 1
            name = port.name if seen[port.name] == 1 else f"{port.name} {seen[port.name]}"
            transmitted |= found if len(self.ports) == 2 else {(name, m): value for m, value in found.items()}
        return reflected, transmitted

    def amplitudes(self) -> Amplitudes:
        return Amplitudes(*self._by_mode([port.outgoing for port in self.ports]))

    def efficiencies(self) -> Efficiencies:
        walls = (part.condition for part in self._setting.parts if part.condition.is_wall)
        if self._setting.sources or any(wall.has_data for wall in walls):
            raise ValueError(
                "efficiencies are shares of the power that comes in at a port, but a source or "
                "a wall drives this field; see amplitudes"
            )
        if not (incident := self._incoming_powers.sum()):
            raise ValueError(
                "no power comes in at any port: there is no incident field, or its mode is below "
                "cut-on, or the medium there absorbs"
            )
        shares = [port.powers * np.abs(port.outgoing / self._unit) ** 2 / incident for port in self.ports]
        return Efficiencies(*self._by_mode(shares))
