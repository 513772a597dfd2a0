"""Cells with straight or circular edges, quadrature on them, and mesh files."""
