"""`python -m tools.mutation FOLDER`: mutate a private copy of a commit, and report what the tests notice."""

import argparse
import io
import os
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

from .campaign import Campaign
from .forks import Forks
from .mutants import core_mutants
from .report import reasons, report

REPOSITORY = Path(__file__).resolve().parents[2]
SUITES = (
    *(f"tests/{name}" for name in ("waves", "trace", "dg", "linalg", "selection", "search", "mesh")),
    "tests/reference/test_*_twins.py",
)


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=REPOSITORY, check=True, stdout=subprocess.PIPE).stdout


def _enter_copy(tree: Path, commit: str) -> Path:
    """Unpack the commit, and make sure that it is what gets imported. Returns its package."""
    shutil.rmtree(tree, ignore_errors=True)
    zipfile.ZipFile(io.BytesIO(_git("archive", "--format=zip", commit))).extractall(tree)
    os.chdir(tree)
    sys.path[:] = [str(tree), *(entry for entry in sys.path if Path(entry) != REPOSITORY)]
    package = Path(import_module("trefftz_verified").__path__[0])
    if package.parent != tree:
        raise RuntimeError(f"the package was imported from {package}, not from the copy")
    return package


class _Plugin:
    """Takes over from pytest once the tests are collected."""

    def __init__(self, options: argparse.Namespace, package: Path, commit: str) -> None:
        self.options, self.package, self.commit = options, package, commit

    def pytest_sessionstart(self) -> None:
        import hypothesis  # only now, as pytest wants to be the first to import its plugins

        # A failing example is enough; shrinking it would take far longer than finding it.
        phases = (hypothesis.Phase.explicit, hypothesis.Phase.generate)
        hypothesis.settings.register_profile("mutation", hypothesis.settings.default, phases=phases)
        hypothesis.settings.load_profile("mutation")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise session.Interrupted("the unmutated tests cannot be collected")
        options, known = self.options, reasons()
        mutants = core_mutants(self.package, options.share, options.seed)
        for path in {mutant.path for mutant in mutants}:
            import_module(".".join(path.relative_to(self.package.parent).with_suffix("").parts))
        campaign = Campaign(Forks(session, self.package), options.folder, self.commit, mutants)
        for mutant in mutants:
            if any(word in mutant.name for word in options.only):
                campaign.judge(mutant, options.known_budget if mutant.name in known else options.budget)
        print(report(mutants, campaign.results, self.commit))
        return True


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.mutation", description=__doc__)
    add = parser.add_argument
    add(
        "folder", type=lambda text: Path(text).resolve(), help="for the copy and the results; reuse to resume"
    )
    add("--commit", default="HEAD")
    add("--budget", type=float, default=15, help="CPU seconds of further tests for each living mutant")
    add("--known-budget", type=float, default=0.5, help="the same for those in survivors.toml")
    add("--share", type=float, default=0.4, help="of the products, constants and comparisons")
    add("--seed", type=int, default=0)
    add("--only", nargs="+", default=[""], metavar="TEXT", help="run the mutants with this in their name")
    add("--suites", nargs="+", default=SUITES, metavar="GLOB", help="the tests to try")
    options = parser.parse_args()
    if options.folder.is_relative_to(REPOSITORY):
        parser.error("the folder must lie outside the repository")
    commit = _git("rev-parse", "--short", options.commit).decode().strip()
    package = _enter_copy(options.folder / "mutation-copy", commit)
    arguments = [
        "-qq",
        "--tb=short",
        "--capture=sys",
        "-pno:faulthandler",
        f"--basetemp={package.parent / '.temporary'}",
    ]
    suites = [str(path) for pattern in options.suites for path in sorted(Path().glob(pattern))]
    if not suites:
        parser.error(f"no tests match {options.suites}")
    return pytest.main([*arguments, *suites], plugins=[_Plugin(options, package, commit)])


if __name__ == "__main__":
    sys.exit(main())
