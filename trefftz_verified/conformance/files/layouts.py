"""Complex matrices that arrive as real tables: with their parts side by side, or as a list of entries."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Array


def _from_parts(table: Array, size: int) -> Iterator[Array]:
    if table.size != 2 * size or table.imag.any():
        return
    if table.shape[-1] % 2 == 0:
        yield np.ascontiguousarray(table.real).view(complex)  # re, im, re, im
    for axis in (axis for axis in range(table.ndim) if table.shape[axis] % 2 == 0):
        real, imaginary = np.split(table.real, 2, axis)
        yield np.stack([real, imaginary], axis=-1).view(complex)[..., 0]


def _from_entries(table: Array, shape: tuple[int, ...]) -> Iterator[Array]:
    """Rows of indices, from 0 or 1, and then a value or its two parts. Entries that are left out are zero."""
    for axes in dict.fromkeys((len(shape), 2)):
        full = np.array((*shape, 1)[:axes])
        if table.ndim != 2 or table.shape[1] - axes not in (1, 2) or not np.isfinite(table).all():
            continue
        places, values = table[:, :axes], table[:, axes:] @ np.array([1, 1j])[: table.shape[1] - axes]
        places = places - (places.real.min() > 0)
        if (places != np.rint(places.real)).any() or len(np.unique(places, axis=0)) < len(places):
            continue
        for sizes in (full, full[::-1]):
            if (places.real >= 0).all() and (places.real < sizes).all():
                answer = np.zeros(sizes, complex)
                answer[tuple(places.real.astype(int).T)] = values
                yield answer
                break


def layouts(table: Array, shape: tuple[int, ...]) -> Iterator[Array]:
    """The other arrays that a table may stand for, if it does not have the answer's own shape."""
    table = table if table.ndim == 2 and len(table) == 1 == np.prod(shape) else table.squeeze()
    if table.ndim in (1, 2) and table.shape not in (shape, shape[::-1]):
        yield from _from_parts(table, int(np.prod(shape)))
        yield from _from_entries(table, shape)
