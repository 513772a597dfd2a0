"""Refusing work that cannot fit in memory, before any of it is done."""

import os
from contextlib import suppress
from pathlib import Path

LIMIT_VARIABLE = "TREFFTZ_MEMORY_GB"
_ASSUMED_BYTES = 16e9


class TooLargeError(ValueError):
    """The request needs more memory than there is, or is past a stated size limit."""


def memory_limit() -> float:
    """Bytes we may use: $TREFFTZ_MEMORY_GB, else the smaller of RAM and the container's limit."""
    if setting := os.environ.get(LIMIT_VARIABLE):
        with suppress(ValueError):
            if float(setting) > 0:
                return float(setting) * 1e9
        raise ValueError(f"{LIMIT_VARIABLE} must be a positive number of gigabytes, got {setting!r}")
    limit = _ASSUMED_BYTES
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(ValueError, OSError):
        limit = min(limit, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


def require_memory(needed: float, work: str) -> None:
    """Raise TooLargeError, with the estimate, if `needed` bytes are not to be had."""
    limit = memory_limit()
    if needed > limit:
        raise TooLargeError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, and the limit is {limit / 1e9:.3g} GB "
            f"(set {LIMIT_VARIABLE} to change it)"
        )
