"""The globally coupled residual search, which moves the plane-wave angles of all cells together."""

from .descent import residual_search
from .objective import constrained_residual, least_squares_residual

__all__ = ["constrained_residual", "least_squares_residual", "residual_search"]
