"""The certificates of the scatterers' values, for `trefftz-verified verify`."""
