"""Estimators of the relative L² error: by a reference solution, by the residual, or by a fit's misfit."""
