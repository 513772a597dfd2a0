"""Boundary conditions. Each one states its own flux and behaviour; `base` has the interface."""

from .base import Condition
from .data import Data, DataWarning, sample
from .dtn import DtN, DtNCircle
from .periodic import Periodic
from .port import Port, PortSection
from .walls import Dirichlet, Impedance, Neumann

__all__ = [
    "Condition",
    "Data",
    "DataWarning",
    "Dirichlet",
    "DtN",
    "DtNCircle",
    "Impedance",
    "Neumann",
    "Periodic",
    "Port",
    "PortSection",
    "sample",
]
