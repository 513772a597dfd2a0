"""The part of the plane that a picture or a file covers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_complex


class View(NamedTuple):
    """The two corners of a `window`, or None for the mesh, and the `shifts` at which the walls repeat.

    With `walls_only`, a DtN circle or a port is not drawn. A `chosen` window cuts off the rest.
    """

    window: Array | None
    shifts: Sequence[complex]
    walls_only: bool
    chosen: bool = False


def checked_window(window: ArrayLike) -> Array:
    """The lower left and the upper right corner of a caller's window."""
    corners = as_complex(window, "window") if np.shape(window) == (2, 2) else np.zeros(2, complex)
    if not (corners[0].real < corners[1].real and corners[0].imag < corners[1].imag):
        raise ValueError(f"window must be ((left, bottom), (right, top)), got {window!r:.80}")
    return corners
