"""Refusing work that cannot fit in memory, before any of it is done."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

LIMIT_VARIABLE = "TREFFTZ_MEMORY_GB"
_ASSUMED_BYTES = 16e9
_NEGLIGIBLE_BYTES = 1e7
"""Less than importing NumPy took, so not worth reading the system's files for."""
_ROOT = Path("/")
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}


class TooLargeError(ValueError):
    """The request needs more memory than there is, or is past a stated size limit."""


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _cgroup_limits() -> Iterator[int]:
    """The limits of this process's control group and of every group above it, in versions 1 and 2.

    A container limits the top group that it can see; Slurm and systemd limit one part of the way down.
    """
    own = dict.fromkeys(_LIMIT_FILES, PurePosixPath("/"))
    for line in _lines(_ROOT / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    # The file system, the group at its top, and where it is mounted.
    mounts = {("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/memory")}
    for line in _lines(_ROOT / "proc/self/mountinfo"):
        mount, _, source = (part.split() for part in line.partition(" - "))
        if source[:1] == ["cgroup2"] or (source[:1] == ["cgroup"] and "memory" in source[-1].split(",")):
            mounts.add((source[0], mount[3], mount[4]))
    for system, top, folder in mounts:
        group = own[system].relative_to(top) if own[system].is_relative_to(top) else PurePosixPath()
        for level in (group, *group.parents):
            setting = _lines(_ROOT / folder.lstrip("/") / level / _LIMIT_FILES[system])
            yield from (int(text) for text in setting if text.isdecimal())  # "max" is no limit


def _address_space_left() -> Iterator[int]:
    """What Linux's `ulimit -v` leaves, if it is set. The libraries and their buffers have taken some."""
    for line in _lines(_ROOT / "proc/self/limits"):
        if line.startswith("Max address space") and (soft := line.split()[3]).isdecimal():
            used = (row.split()[1] for row in _lines(_ROOT / "proc/self/status") if row.startswith("VmSize"))
            yield int(soft) - 1024 * int(next(used, "0"))


def memory_limit() -> float:
    """Bytes we may use: $TREFFTZ_MEMORY_GB, else the least of RAM and the limits of the container or job."""
    if setting := os.environ.get(LIMIT_VARIABLE):
        with suppress(ValueError):
            if float(setting) > 0:
                return float(setting) * 1e9
        raise ValueError(f"{LIMIT_VARIABLE} must be a positive number of gigabytes, got {setting!r}")
    limit = _ASSUMED_BYTES
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([limit, *_cgroup_limits(), *_address_space_left()])


def require_memory(needed: float, work: str) -> None:
    """Raise TooLargeError, with the estimate, if `needed` bytes are not to be had."""
    if needed < _NEGLIGIBLE_BYTES and LIMIT_VARIABLE not in os.environ:
        return
    limit = memory_limit()
    if needed > limit:
        raise TooLargeError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, and the limit is {limit / 1e9:.3g} GB "
            f"(set {LIMIT_VARIABLE} to change it)"
        )
