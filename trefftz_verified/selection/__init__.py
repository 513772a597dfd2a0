"""Choosing local spaces from trace data: ESPRIT, variable projection and the selector."""
