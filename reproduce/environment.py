"""What a run's figures depend on: versions, BLAS and the commit. No path or host name is recorded."""

import os
import platform
import subprocess
import tomllib
from importlib import import_module
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

import trefftz_verified

_LIBRARIES = ("trefftz_verified", "numpy", "scipy", "mpmath", "flint", "matplotlib")
_BLAS_FACTS = ("internal_api", "version", "architecture", "num_threads")


def _git(root: Path, *arguments: str) -> str:
    # GIT_DIR and its like, which hooks set, would point to another repository.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
    return (
        subprocess.check_output(command, env=variables, stderr=subprocess.DEVNULL, timeout=20)
        .decode()
        .strip()
    )


def commit(package: Path) -> str | None:
    """The commit of the project's own checkout, if `package` lies at its top; "-dirty" marks changed files.

    An installed copy has none, even if it sits inside somebody else's repository.
    """
    root = package.resolve().parent
    try:
        project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["name"]
        if project != "trefftz-verified" or not (root / ".git").exists():
            return None
        changed = _git(root, "status", "--porcelain", "--", package.name, "reproduce")
        return _git(root, "rev-parse", "HEAD") + ("-dirty" if changed else "")
    except (OSError, KeyError, ValueError, subprocess.SubprocessError):
        return None


def describe() -> dict[str, Any]:
    """The software and the machine of this process."""
    return {
        "commit": commit(Path(trefftz_verified.__file__).parent),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": {name: import_module(name).__version__ for name in _LIBRARIES},
        "blas": [
            {fact: library.get(fact) for fact in _BLAS_FACTS}
            for library in threadpool_info()
            if library["user_api"] == "blas"
        ],
    }
