"""From a discretisation to its fields, with a warning at an interior resonance."""

from .discretisation import MAX_DENSE_DOFS, Discretisation
from .field import DiscreteField
from .resonance import closed_parts, nearest_mode, warn_if_resonant


def solved(discretisation: Discretisation, method: str = "sparse", watch: bool = True) -> DiscreteField:
    """Solve for every load. Watching for a resonance costs several more solves where the mesh is closed."""
    inverse = discretisation.factorised(method)
    field = discretisation.field(*inverse(discretisation.loads))
    if watch and (closed := closed_parts(discretisation.setting)):
        # Only in coordinates orthonormal on ∂K is the most amplified vector the most amplified field.
        if discretisation.options.on_boundary:
            warn_if_resonant(
                discretisation.space, [nearest_mode(discretisation, inverse, cells) for cells in closed]
            )
        elif discretisation.dofs <= MAX_DENSE_DOFS:
            solved(Discretisation(discretisation.problems, discretisation.spaces))
    return field
