"""Saved solutions. docs/saving.md describes the format."""
