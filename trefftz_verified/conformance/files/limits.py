"""Past these limits a file is refused before it is parsed. A complete one is under a tenth as large."""

MAX_BYTES = 8 * 2**20
MAX_VALUES = 500_000
MAX_DEPTH = 16


def require_size(size: int, what: str = "the file") -> None:
    """Refuse too many bytes."""
    if size > MAX_BYTES:
        raise ValueError(f"{what} is larger than the limit of {MAX_BYTES // 2**20} MiB")


def require_count(count: int) -> None:
    """Refuse too many values."""
    if count > MAX_VALUES:
        raise ValueError(f"the file holds more than the limit of {MAX_VALUES} values")


def require_depth(depth: int) -> None:
    """Refuse deep nesting."""
    if depth > MAX_DEPTH:
        raise ValueError(f"the file is nested deeper than the limit of {MAX_DEPTH} levels")
