"""Reading a table that is written out as printed."""

from collections.abc import Callable

from ..checks import Check, repeating


def rows(label: str, printed: str, checks: Callable[..., dict[str, Check]]) -> dict[str, dict[str, Check]]:
    """A row for each line: its words fill in the `label`, and are the arguments of `checks`."""
    lines = [line.split() for line in printed.strip().splitlines()]
    return {label.format(*words): checks(*words) for words in lines}


def repeated_row(other: str, row: dict[str, Check]) -> dict[str, Check]:
    """A row that the paper has printed before, as `other`. Its echoes are not counted in any case."""
    return {name: check if check.basis == "echo" else repeating(other, check) for name, check in row.items()}
