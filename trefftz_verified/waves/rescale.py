"""The built-in fields at another wavenumber, with the same rays."""

import numpy as np

from .fields import Combination, Field, PointSource, RayField
from .series import BesselField, HerglotzField
from .transmission import TransmissionField


def rescaled_field(field: object, factor: float) -> Field | None:
    """The field with every wavenumber times `factor`, or None if we cannot know it. A subclass may differ."""
    if type(field) is Combination:
        terms = [(weight, rescaled_field(term, factor)) for weight, term in field.terms]
        known = [(weight, term) for weight, term in terms if term is not None]
        return Combination(*known) if len(known) == len(terms) else None
    if type(field) is PointSource:
        return PointSource(factor * field.k, field.at)
    if type(field) is RayField:
        return RayField(factor * field.k, field.angles, field.amplitudes)
    if type(field) is TransmissionField:
        return TransmissionField(factor * field.k_lower, factor * field.k_upper, field.incidence)
    if type(field) is HerglotzField:  # with any smooth density, its rays are radial
        return HerglotzField(factor * field.k, field.radius, field.modes)
    if type(field) is BesselField:  # the rays of mode m pass the centre at the distance m/k
        modes, which = np.unique(np.rint(factor * field.modes).astype(int), return_inverse=True)
        sizes = np.sqrt(np.bincount(which, np.abs(field.amplitudes) ** 2))  # merged modes must not cancel
        return BesselField(factor * field.k, modes, sizes, field.centre)
    return None
