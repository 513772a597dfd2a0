"""The hp strategy: Fourier–Bessel and corner functions, on cells that are cut, graded and enriched."""
