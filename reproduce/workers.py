"""Running items in parallel. A worker that dies fails its own item only, unlike one in a process pool."""

import multiprocessing
import signal
import sys
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path

from threadpoolctl import threadpool_limits

from .outcome import Cell, Report
from .runner import run, title


def _progress(name: str, line: str) -> None:
    sys.stderr.write(f"[{name}] {line}\n")  # in one piece, because workers share the stream
    sys.stderr.flush()


def _serve(connection: Connection, out: Path | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupt is the parent's to handle
    import_module("scipy.linalg")  # only a BLAS that is loaded can be limited
    with threadpool_limits(1), suppress(EOFError, ConnectionError):
        while True:
            name = connection.recv()
            connection.send(run(name, partial(_progress, name), out))


class _Worker:
    """A process that is given one item at a time, so that a crash has a known cause."""

    def __init__(self, out: Path | None) -> None:
        context = multiprocessing.get_context("spawn")  # forking a process that has BLAS threads can hang
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, out))
        self.process.start()
        theirs.close()

    def begin(self, name: str) -> None:
        self.name, self.start = name, time.perf_counter()
        with suppress(OSError):  # if it is dead already, `report` says so
            self.connection.send(name)

    def report(self) -> Report:
        with suppress(EOFError, OSError):
            if self.connection.poll():
                return self.connection.recv()
        self.stop(patience=1)
        cell = Cell.failure("all", "run", f"the worker process died with exit code {self.process.exitcode}")
        return Report(self.name, title(self.name), [cell], time.perf_counter() - self.start)

    def stop(self, patience: float = 0) -> None:
        self.connection.close()
        self.process.join(patience)
        self.process.kill()
        self.process.join()


def _in_parallel(names: Sequence[str], jobs: int, out: Path | None) -> Generator[Report, None, None]:
    waiting, busy = list(names), list[_Worker]()
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                busy.append(_Worker(out))
                busy[-1].begin(waiting.pop(0))
            # A dead worker's own children can hold its pipe open, hence the timeout.
            ready = wait([worker.connection for worker in busy], timeout=1)
            for worker in [w for w in busy if w.connection in ready or not w.process.is_alive()]:
                report = worker.report()
                if waiting and worker.process.is_alive():
                    worker.begin(waiting.pop(0))
                else:
                    worker.stop()
                    busy.remove(worker)
                yield report
    finally:
        for worker in busy:
            worker.stop()


def run_items(names: Sequence[str], jobs: int, out: Path | None) -> Generator[Report, None, None]:
    """Reports in the order in which they finish. Closing the generator ends the workers."""
    if min(jobs, len(names)) > 1:
        yield from _in_parallel(names, jobs, out)
    else:
        yield from (run(name, partial(_progress, name), out) for name in names)
