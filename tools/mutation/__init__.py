"""Mutation testing of the numerical core. See docs/testing.md."""
