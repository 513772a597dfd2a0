"""Estimators of the relative L² error: by a reference solution, or by the residual."""
