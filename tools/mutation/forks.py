"""Running collected tests in forks of one warm interpreter, with or without a mutant."""

import ast
import gc
import json
import linecache
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import _lru_cache_wrapper, partial
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

import pytest

from .mutants import Mutant

MEMORY_LIMIT = 4 * 2**30
SURVEY_SECONDS = 8


class Attack(NamedTuple):
    """The tests that a mutant passed, the one that it did not, and whether that one ran out of time."""

    passed: list[str]
    killer: str | None
    timed_out: bool = False


def line_key(path: Path | str, number: int) -> str:
    """A line by its text, so that what is known of it outlives edits above it."""
    return f"{'/'.join(Path(path).parts[-2:])} {linecache.getline(str(path), number).strip()}"


def _in_fork(work: Callable[[], Iterator[Any]]) -> tuple[list[Any], int]:
    """What `work` yields in a child process, and its exit code: 0 if it came to its end."""
    reader, writer = os.pipe()
    if not (pid := os.fork()):
        try:
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
            for message in work():
                os.write(writer, json.dumps(message).encode() + b"\n")
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writer)
    with open(reader, encoding="utf-8") as pipe:
        messages = [json.loads(line) for line in pipe]
    return messages, os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_objects(constant)


class Forks:
    """The tests of a pytest session. A failure ends the fork at once, and so does the CPU timer."""

    def __init__(self, session: pytest.Session, paths: set[str]) -> None:
        self.items, self.paths = {item.nodeid: item for item in session.items}, paths
        objects = gc.get_objects()
        self._functions = [f for f in objects if type(f) is FunctionType and f.__code__.co_filename in paths]
        self._caches = [
            f for f in objects if type(f) is _lru_cache_wrapper and f.__wrapped__ in self._functions
        ]
        session.config.pluginmanager.register(self)
        gc.freeze()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)

    def _run(self, test: str, seconds: float, following: str | None = None) -> None:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        item = self.items[test]
        item.ihook.pytest_runtest_protocol(item=item, nextitem=self.items.get(following or ""))

    def _forget(self, path: Path | None = None) -> None:
        """Collection may have filled the package's caches with results of the unmutated code."""
        for cache in self._caches:
            if path is None or cache.__wrapped__.__code__.co_filename == str(path):
                cache.cache_clear()

    def survey(self, test: str, paths: set[str]) -> dict[str, Any] | None:
        """The test's CPU time and the lines that it runs in these files. None if it fails unmutated."""
        lines = set()

        def trace(frame: FrameType, event: str, argument: object) -> Any:
            if frame.f_code.co_filename not in paths:
                return None
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace

        def work() -> Iterator[dict[str, Any]]:
            self._forget()
            sys.settrace(trace if paths else None)
            self._run(test, SURVEY_SECONDS)
            sys.settrace(None)
            yield {"seconds": time.process_time(), "lines": [line_key(*line) for line in lines if line[1]]}

        messages, status = _in_fork(work)
        return None if status else messages[0]

    def attack(self, mutant: Mutant, tests: Sequence[tuple[str, float]]) -> Attack:
        """Run (test, usual seconds) until one fails."""
        if not mutant.function:
            return _attack_on_import(mutant, tests)

        def work() -> Iterator[str | None]:
            codes = {c.co_qualname: c for c in _code_objects(compile(mutant.module(), mutant.path, "exec"))}
            (function,) = (
                f
                for f in self._functions
                if (f.__code__.co_filename, f.__code__.co_qualname) == (str(mutant.path), mutant.function)
            )
            function.__code__ = codes[mutant.function]
            self._forget(mutant.path)
            yield None
            for (test, seconds), (following, _) in zip(tests, [*tests[1:], (None, 0)], strict=True):
                self._run(test, 2 + 10 * seconds, following)
                yield test

        messages, status = _in_fork(work)
        if not messages:
            raise RuntimeError(f"could not install the mutant {mutant.name}")
        killer = tests[min(len(messages), len(tests)) - 1][0] if status else None
        return Attack(messages[1:], killer, status == -signal.SIGPROF)


def _attack_on_import(mutant: Mutant, tests: Sequence[tuple[str, float]]) -> Attack:
    """Constants and default arguments are read on import, so these need a new interpreter."""
    original, names = mutant.path.read_text(encoding="utf-8"), [test for test, _ in tests]
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "--tb=no", "-p", "no:cacheprovider"]

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
        signal.setitimer(signal.ITIMER_PROF, 20 + 10 * sum(seconds for _, seconds in tests))  # outlives exec

    start = partial(subprocess.run, capture_output=True, encoding="utf-8", preexec_fn=limit, check=False)
    try:
        mutant.path.write_text(ast.unparse(mutant.module()), encoding="utf-8")
        run = start([*command, *names])
        if "not found:" in run.stderr:  # the constant is in the name of a case, so run every case
            run = start([*command, *dict.fromkeys(name.split("[")[0] for name in names)])
    finally:
        mutant.path.write_text(original, encoding="utf-8")
    if run.returncode == 0:
        return Attack(names, None)
    if "not found:" in run.stderr and "ERROR " not in run.stdout:
        raise RuntimeError(f"pytest did not find the tests for {mutant.name}: {run.stderr}")
    # If none is named, the package or a test module failed to import, which fails the first test too.
    killer = next((name for name in names if f"FAILED {name}" in run.stdout), names[0])
    return Attack([], killer, run.returncode == -signal.SIGPROF)
