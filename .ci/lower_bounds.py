"""Print each requirement of the package and of its tests, pinned to its lower bound in pyproject.toml."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["test"]:
    if ">=" not in requirement:
        raise SystemExit(f"{requirement!r} has no lower bound")
    print(requirement.replace(">=", "=="))
