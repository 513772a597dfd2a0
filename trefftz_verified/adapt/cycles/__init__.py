"""The strategy of `Adaptive`: p functions on each cell, selected again from the fluxes of each solve."""
