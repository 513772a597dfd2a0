"""The plane-wave DG method: problem, fluxes, assembly, linear solve and solution."""
