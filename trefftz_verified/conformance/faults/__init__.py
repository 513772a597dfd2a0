"""The dictionary of faults, which `audit` and `check` share. Each builds arrays with one mistake."""

from .fault import Fault
from .functions import FUNCTION_FAULTS, TRACE_FACTORS
from .geometry import GEOMETRY_FACTORS, GEOMETRY_FAULTS
from .indices import MISPLACED_TERMS, PRODUCT_FAULTS
from .weights import FORM_FAULTS, mode_faults, reweighted

WEIGHT_FAULTS = (*FORM_FAULTS, *GEOMETRY_FACTORS, *TRACE_FACTORS, *MISPLACED_TERMS)
"""These leave each product of a trial and a test trace right, up to a factor."""
INTEGRAL_FAULTS = (*GEOMETRY_FAULTS, *FUNCTION_FAULTS)
"""These change the traces, and with them all the products."""
INDEX_FAULTS = (*PRODUCT_FAULTS, *MISPLACED_TERMS)
"""These change or move a finished product. Of faults that give the same arrays, the earlier is named."""

__all__ = [
    "GEOMETRY_FAULTS",
    "INDEX_FAULTS",
    "INTEGRAL_FAULTS",
    "WEIGHT_FAULTS",
    "Fault",
    "mode_faults",
    "reweighted",
]
