"""What is mutated, how much of it by default, and where its tests are."""

from typing import NamedTuple


class Area(NamedTuple):
    """Globs from the top of the repository. `share` is the part of its mutants that a default run draws."""

    sources: tuple[str, ...]
    suites: tuple[str, ...]
    share: float


def _package(*patterns: str) -> tuple[str, ...]:
    return tuple(f"trefftz_verified/{pattern}.py" for pattern in patterns)


def _tests(*patterns: str) -> tuple[str, ...]:
    return tuple(f"tests/{pattern}.py" for pattern in patterns)


_CHECKER_SUITES = ("outlines", "waves", "residual", "theorems", "stability", "proof", "files")
AREAS = {
    "core": Area(
        _package("waves/*", "trace/*", "dg/**/*", "linalg/*", "selection/*"),
        _tests("waves/*", "trace/*", "dg/*", "linalg/*", "selection/*", "reference/*_twins")
        + _tests("test_unlike_media", "test_given_data", "test_evaluation", "storage/*", "guides/*"),
        0.03,
    ),
    "decisions": Area(
        _package("adapt/loop", "adapt/tolerance", "adapt/estimate", "adapt/cycles/adaptive"),
        _tests(
            "adapt/test_decisions",
            "adapt/test_tolerance",
            "reference/test_ray_twins",
            "test_cycles",
            "test_adaptive",
            "test_defaults",
        ),
        1,
    ),
    "loops": Area(
        _package("adapt/**/*"),
        _tests("adapt/*", "search/*", "test_adaptive", "test_cycles", "test_scatter", "regions/*")
        + _tests("reference/test_[ae]*_twins", "reference/test_search_twins", "reference/test_r[ae]*_twins"),
        0.1,
    ),
    "mesh": Area(_package("mesh/**/*"), _tests("mesh/*", "adapt/test_cells"), 0.06),
    "output": Area(_package("output/*"), _tests("output/*"), 0.3),
    "grader": Area(
        _package(
            *(f"conformance/{name}" for name in ("grading", "equivalents", "measures", "results", "report"))
        ),
        _tests(*(f"conformance/test_{name}" for name in ("tolerances", "equivalents", "diagnosis", "files"))),
        1,
    ),
    "checker": Area(
        _package("certificates/checker/[!_]*"),
        _tests(*(f"certificates/test_{name}" for name in _CHECKER_SUITES)),
        1,
    ),
    "verdicts": Area(("reproduce/checks.py",), _tests("reproduce/test_checks*"), 1),
}
LEFT_OUT = _package("adapt/continuation/*", "adapt/estimators/residual", "adapt/rescale", "adapt/tuning")
"""The files that follow rays up in k, whose tests are too slow to try on each mutant; and the constants,
which tools/constants.py measures."""
