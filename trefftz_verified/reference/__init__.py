"""Arbitrary-precision twins of the package's identities and algorithms, written from the paper.

Nothing here imports the binary64 code. Every function takes the keyword `dps` (decimal digits, 50 by
default) and leaves the global precision of mpmath and FLINT as it found it. Floats are taken exactly;
strings and fractions are accepted. Results are mpmath numbers, lists of them, and `mpmath.matrix`.
"""

from .adaptive import adaptive_solve, looking_ahead
from .assembly import assemble
from .basis import Space, Wedge, basis_gradients, basis_values, centred_modes, equispaced_angles
from .bounds import bridge_bounds, esprit_bound, lipschitz_constants, pwdg_constants
from .certificate import certified_rank
from .descent import polish
from .directions import esprit
from .estimators import estimate_modal_data
from .examination import examine_selection
from .fields import (
    BesselField,
    CornerField,
    Field,
    HerglotzField,
    PointSource,
    RayField,
    SumField,
    TransmissionField,
)
from .fluxes import numerical_fluxes
from .greedy import greedy_select
from .guarantee import error_bound
from .local_data import BoundaryData, ModalData
from .mesh import Arc, Cell, Curve, Path, Segment, annulus, disk, polygon
from .problem import Dirichlet, DtN, Impedance, Neumann, Periodic, Port, Problem
from .projection import crossover, hybrid_error, variable_projection
from .quadrature import cell_quadrature, edge_quadrature
from .rays import escaping_error, probed_directions
from .residual import (
    constrained_residual,
    element_residuals,
    least_squares_residual,
    relative_residual,
    skeleton_residual,
)
from .riesz import condition_number, effective_rank, graph_riesz, trace_riesz
from .sampling import edge_integrals
from .selector import select
from .solver import Solution, condition_numbers, solve
from .trace import (
    dtn_multipliers,
    modal_data,
    plane_wave_gram,
    plane_wave_spectrum,
    trace_gram,
    trace_weights,
)

__all__ = [
    "Arc",
    "BesselField",
    "BoundaryData",
    "Cell",
    "CornerField",
    "Curve",
    "Dirichlet",
    "DtN",
    "Field",
    "HerglotzField",
    "Impedance",
    "ModalData",
    "Neumann",
    "Path",
    "Periodic",
    "PointSource",
    "Port",
    "Problem",
    "RayField",
    "Segment",
    "Solution",
    "Space",
    "SumField",
    "TransmissionField",
    "Wedge",
    "adaptive_solve",
    "annulus",
    "assemble",
    "basis_gradients",
    "basis_values",
    "bridge_bounds",
    "cell_quadrature",
    "centred_modes",
    "certified_rank",
    "condition_number",
    "condition_numbers",
    "constrained_residual",
    "crossover",
    "disk",
    "dtn_multipliers",
    "edge_integrals",
    "edge_quadrature",
    "effective_rank",
    "element_residuals",
    "equispaced_angles",
    "error_bound",
    "escaping_error",
    "esprit",
    "esprit_bound",
    "estimate_modal_data",
    "examine_selection",
    "graph_riesz",
    "greedy_select",
    "hybrid_error",
    "least_squares_residual",
    "lipschitz_constants",
    "looking_ahead",
    "modal_data",
    "numerical_fluxes",
    "plane_wave_gram",
    "plane_wave_spectrum",
    "polish",
    "polygon",
    "probed_directions",
    "pwdg_constants",
    "relative_residual",
    "select",
    "skeleton_residual",
    "solve",
    "trace_gram",
    "trace_riesz",
    "trace_weights",
    "variable_projection",
]
