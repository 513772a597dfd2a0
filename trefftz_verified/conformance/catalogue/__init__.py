"""The questions of the latest case set, and their answers from the reference. Only `generate` uses this."""

from . import functions, integrals, problems, rays
from .draft import Draft


def drafts() -> list[Draft]:
    """Every case, lowest layer first."""
    layers = (
        functions.special,
        functions.basis,
        integrals.trace,
        integrals.edge,
        problems.assembly,
        rays.esprit,
        problems.solve,
    )
    return [draft for layer in layers for draft in layer()]
