"""Past these limits a file is refused before it is parsed."""

from typing import NamedTuple

MAX_BYTES = 8 * 2**20
MAX_VALUES = 500_000
MAX_DEPTH = 16


class Limits(NamedTuple):
    """`dense` says that a sparse matrix will be filled in, so that its zeros count as values."""

    size: int
    values: int
    dense: bool

    def require_size(self, size: int, what: str = "the file") -> None:
        """Refuse too many bytes."""
        if size > self.size:
            raise ValueError(f"{what} is larger than the limit of {self.size // 2**20} MiB")

    def require_count(self, count: int) -> None:
        """Refuse too many values."""
        if count > self.values:
            raise ValueError(f"the file holds more than the limit of {self.values} values")


ANSWERS = Limits(MAX_BYTES, MAX_VALUES, dense=True)
"""A complete answers file is under a tenth as large."""
ARRAYS = Limits(256 * 2**20, 20_000_000, dense=False)
"""For `audit`: room for a dense complex matrix of 4000 unknowns."""


def require_depth(depth: int) -> None:
    """Refuse deep nesting."""
    if depth > MAX_DEPTH:
        raise ValueError(f"the file is nested deeper than the limit of {MAX_DEPTH} levels")
