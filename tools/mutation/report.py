"""The kill rates, and every survivor with the reason on file for it."""

import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .mutants import EXHAUSTIVE, SAMPLED, Mutant

CLASSES = ("equivalent", "tuning", "unexplained")


def reasons() -> dict[str, tuple[str, str]]:
    """The class and the reason of each known survivor. They label results, and never change one."""
    known = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text(encoding="utf-8"))
    return {name: (label, why) for label, entries in known.items() for name, why in entries.items()}


def report(mutants: Sequence[Mutant], results: Mapping[str, Any], commit: str) -> str:
    """Markdown. A mutant that was not run at this commit counts as a survivor."""
    known, lines, counts = reasons(), [], Counter[tuple[str, str]]()
    for mutant in mutants:
        result = results.get(mutant.name, {})
        label, why = known.get(mutant.name, ("unexplained", ""))
        if result.get("killer") and result["commit"] == commit:
            label = "killed"
        else:
            tried = f"passed {len(result.get('passed', ()))} tests, {result.get('untried', 'all')} untried"
            lines.append(f"- {label}, line {mutant.lines[1]}: `{mutant.name}` ({tried}) {why}".rstrip())
        counts.update((kind, column) for kind in (mutant.kind, "all") for column in (label, "mutants"))
    table = [f"| kind | mutants | killed | raw rate | {' | '.join(CLASSES)} |", "|---" * 7 + "|"]
    for kind in (*EXHAUSTIVE, *SAMPLED, "all"):
        if total := counts[kind, "mutants"]:
            killed, rest = counts[kind, "killed"], " | ".join(str(counts[kind, label]) for label in CLASSES)
            table.append(f"| {kind} | {total} | {killed} | {killed / total:.1%} | {rest} |")
    return "\n".join(
        [*sorted(lines, key=lambda line: line.split(",")[0]), "", f"Commit {commit}", "", *table]
    )
