"""Scattering problems in files, for callers in any language: the command `trefftz-verified scatter`."""
