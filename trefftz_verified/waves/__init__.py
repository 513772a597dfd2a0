"""Bessel and Hankel values, plane waves, Fourier–Bessel modes and exact fields."""
