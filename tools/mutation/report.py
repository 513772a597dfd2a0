"""The counts, and every survivor with the reason on file for it."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .areas import AREAS
from .mutants import Mutant

CLASSES = ("equivalent", "tuning", "unexplained")


def reasons() -> dict[str, tuple[str, str]]:
    """The class and the reason of each known survivor. They label results, and never change one."""
    known = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text(encoding="utf-8"))
    return {name: (label, why) for label, entries in known.items() for name, why in entries.items()}


def _table(counts: Counter[tuple[str, str]]) -> Iterator[str]:
    columns = ("mutants", "drawn", "killed", *CLASSES)
    yield f"| area | {' | '.join(columns)} |"
    yield "|---" * (1 + len(columns)) + "|"
    for area in (*AREAS, "all"):
        if counts[area, "drawn"]:
            yield f"| {area} | {' | '.join(str(counts[area, column]) for column in columns)} |"


def report(every: Sequence[Mutant], drawn: Sequence[Mutant], results: Mapping[str, Any]) -> tuple[str, int]:
    """Markdown, and the number of unexplained survivors. A mutant without a result is a survivor."""
    known, counts, timeouts = reasons(), Counter[tuple[str, str]](), 0
    counts.update((area, "mutants") for mutant in every for area in (mutant.area, "all"))
    lines = [f"- stale, no such mutant: `{name}`" for name in known.keys() - {m.name for m in every}]
    for mutant in drawn:
        result = results.get(mutant.name, {})
        label, why = known.get(mutant.name, ("unexplained", ""))
        if "killer" in result:
            if mutant.name in known:
                lines.append(f"- wrongly listed as {label}, killed by {result['killer']}: `{mutant.name}`")
            label, timeouts = "killed", timeouts + result["timed_out"]
        else:
            tried = f"passed {len(result.get('passed', ()))} tests, {result.get('untried', 'all')} untried"
            lines.append(f"- {label}, line {mutant.lines[1]}: `{mutant.name}` ({tried}) {why}".rstrip())
        counts.update((area, column) for area in (mutant.area, "all") for column in (label, "drawn"))
    lines.sort(key=lambda line: line.split(",")[0])
    text = "\n".join([*lines, "", f"{timeouts} kills are timeouts.", "", *_table(counts)])
    return text, counts["all", "unexplained"]
