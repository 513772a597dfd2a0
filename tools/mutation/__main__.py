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

from .areas import AREAS
from .campaign import Campaign
from .forks import Forks
from .mutants import all_mutants, is_drawn
from .report import reasons, report

REPOSITORY = Path(__file__).resolve().parents[2]


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=REPOSITORY, check=True, stdout=subprocess.PIPE).stdout


def _enter_copy(tree: Path, commit: str) -> None:
    """Unpack the commit, and make sure that it is what gets imported."""
    shutil.rmtree(tree, ignore_errors=True)
    zipfile.ZipFile(io.BytesIO(_git("archive", "--format=zip", commit))).extractall(tree)
    os.chdir(tree)
    sys.path[:] = [str(tree), *(entry for entry in sys.path if Path(entry) != REPOSITORY)]
    package = Path(import_module("trefftz_verified").__path__[0])
    if package.parent != tree:
        raise RuntimeError(f"the package was imported from {package}, not from the copy")


class _Plugin:
    """Takes over from pytest once the tests are collected."""

    def __init__(self, options: argparse.Namespace, root: Path) -> None:
        self.options, self.root = options, root
        self.unexplained: int | None = None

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
        options, known, every = self.options, reasons(), all_mutants(self.root)
        drawn = [m for m in every if m.area in options.areas and is_drawn(m, options.share, options.seed)]
        drawn = [m for m in drawn if any(word in m.name for word in options.only)]
        for path in (paths := {mutant.path for mutant in every}):
            import_module(
                ".".join(path.relative_to(self.root).with_suffix("").parts).removesuffix(".__init__")
            )
        campaign = Campaign(Forks(session, set(map(str, paths))), options.folder, every)
        for mutant in drawn:
            campaign.judge(mutant, options.known_budget if mutant.name in known else options.budget)
        text, self.unexplained = report(every, drawn, campaign.current())
        print(text)
        return True


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.mutation", description=__doc__)
    add = parser.add_argument
    add(
        "folder", type=lambda text: Path(text).resolve(), help="for the copy and the results; reuse to resume"
    )
    add("--commit", default="HEAD")
    add("--areas", nargs="+", choices=list(AREAS), default=list(AREAS))
    add("--budget", type=float, default=15, help="CPU seconds of tests for each mutant")
    add("--known-budget", type=float, default=0.2, help="the same for those in survivors.toml")
    add("--share", type=float, help="of the mutants, in place of each area's own")
    add("--seed", type=int, default=0)
    add("--only", nargs="+", default=[""], metavar="TEXT", help="run the mutants with this in their name")
    add("--suites", nargs="+", metavar="GLOB", help="the tests to try, in place of the areas' own")
    options = parser.parse_args()
    if options.folder.is_relative_to(REPOSITORY):
        parser.error("the folder must lie outside the repository")
    _enter_copy(root := options.folder / "mutation-copy", options.commit)
    arguments = [
        "-qq",
        "--tb=short",
        "--capture=sys",
        "-pno:faulthandler",
        f"--basetemp={root / '.temporary'}",
    ]
    patterns = options.suites or [pattern for area in options.areas for pattern in AREAS[area].suites]
    found = {path for pattern in patterns for path in Path().glob(pattern)}
    suites = sorted(str(path) for path in found if path.is_dir() or path.name.startswith("test_"))
    if not suites:
        parser.error(f"no tests match {patterns}")
    pytest.main([*arguments, *suites], plugins=[plugin := _Plugin(options, root)])
    return 2 if plugin.unexplained is None else int(plugin.unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
