"""Every loop of solves: adaptive cycles, the residual search, error estimates and tolerances."""
