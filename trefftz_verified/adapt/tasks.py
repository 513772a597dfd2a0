"""Handing work to an executor or a Dask client."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

Result = TypeVar("Result")


def require_executor(executor: object) -> None:
    """Refuse anything but None, or something to submit to."""
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures.Executor or a Dask client, got {executor!r}")


def submitted(executor: Executor, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """A task unlike any other. Dask gives equal tasks one key, so that cancelling one would cancel all."""
    return executor.submit(_run, partial(function, *arguments), uuid4().hex)


def _run(task: Callable[[], Result], _unique: str) -> Result:
    return task()
