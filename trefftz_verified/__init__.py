"""Adaptive plane-wave / Fourier–Bessel Trefftz DG for the Helmholtz equation, with a high-precision twin.

The public names are those of `__all__` here, in `reference` and in `conformance`. Equation and theorem
numbers refer to S. Kapita, "Adaptive local representations for Helmholtz Trefftz discontinuous Galerkin
methods". Angles are radians, and time dependence is e^{-iωt}.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._memory import TooLargeError
from .adapt import AccuracyWarning, Adaptive
from .dg.conditions import DataWarning, Dirichlet, DtN, Impedance, Neumann, Periodic, Port
from .dg.graph import IndefiniteGraphError, graph_riesz
from .dg.media import Medium
from .dg.problem import Problem
from .dg.resonance import ResonanceWarning
from .dg.surroundings import Duct, Grating
from .mesh.mesh import Mesh
from .mesh.path import Path
from .mesh.shapes import Circle, Curve, Polygon, Screen
from .scattering import Scattering, scatter
from .searching import constrained_residual, estimate_modal_data, least_squares_residual, residual_search
from .selection.bounds import bridge_bounds, esprit_bound, lipschitz_constants, pwdg_constants
from .selection.esprit import UnresolvedRankError, esprit
from .selection.selector import Selector, select
from .selection.varpro import polish, variable_projection
from .solution import Solution, System, load
from .solver import assemble, solve
from .sweeping import sweep
from .trace.approximation import crossover, hybrid_error
from .trace.cauchy import BoundaryData, ModalData, modal_data
from .trace.riesz import TraceRiesz, effective_rank, trace_riesz
from .trace.weights import plane_wave_gram, plane_wave_spectrum, trace_weights
from .waves.corner import CornerField
from .waves.fields import Field, PointSource, RayField
from .waves.hankel import dtn_multipliers
from .waves.series import BesselField, HerglotzField
from .waves.spaces import FourierBessel, Hybrid, PlaneWaves
from .waves.transmission import TransmissionField

if TYPE_CHECKING:
    from . import conformance as conformance
    from . import reference as reference
    from .certificates import Certificate, certify

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Adaptive",
    "BesselField",
    "BoundaryData",
    "Certificate",
    "Circle",
    "CornerField",
    "Curve",
    "DataWarning",
    "Dirichlet",
    "DtN",
    "Duct",
    "Field",
    "FourierBessel",
    "Grating",
    "HerglotzField",
    "Hybrid",
    "Impedance",
    "IndefiniteGraphError",
    "Medium",
    "Mesh",
    "ModalData",
    "Neumann",
    "Path",
    "Periodic",
    "PlaneWaves",
    "PointSource",
    "Polygon",
    "Port",
    "Problem",
    "RayField",
    "ResonanceWarning",
    "Scattering",
    "Screen",
    "Selector",
    "Solution",
    "System",
    "TooLargeError",
    "TraceRiesz",
    "TransmissionField",
    "UnresolvedRankError",
    "assemble",
    "bridge_bounds",
    "certify",
    "constrained_residual",
    "crossover",
    "dtn_multipliers",
    "effective_rank",
    "esprit",
    "esprit_bound",
    "estimate_modal_data",
    "graph_riesz",
    "hybrid_error",
    "least_squares_residual",
    "lipschitz_constants",
    "load",
    "modal_data",
    "plane_wave_gram",
    "plane_wave_spectrum",
    "polish",
    "pwdg_constants",
    "residual_search",
    "scatter",
    "select",
    "solve",
    "sweep",
    "trace_riesz",
    "trace_weights",
    "variable_projection",
]


def __getattr__(name: str) -> Any:
    """Import the reference, the conformance kit and the certificates on first use; the solver needs none."""
    if name in ("reference", "conformance"):
        return import_module(f"{__name__}.{name}")
    if name in ("Certificate", "certify"):
        return getattr(import_module(f"{__name__}.certificates"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
