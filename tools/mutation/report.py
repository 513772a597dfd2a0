"""The kill rates, and every survivor with the reason on file for it."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .mutants import EXHAUSTIVE, SAMPLED, Mutant

CLASSES = ("equivalent", "tuning", "unexplained")


def reasons() -> dict[str, tuple[str, str]]:
    """The class and the reason of each known survivor. They label results, and never change one."""
    known = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text(encoding="utf-8"))
    return {name: (label, why) for label, entries in known.items() for name, why in entries.items()}


def _table(counts: Counter[tuple[str, str]]) -> Iterator[str]:
    yield f"| kind | mutants | killed | raw rate | {' | '.join(CLASSES)} | rate without the equivalent |"
    yield "|---" * (5 + len(CLASSES)) + "|"
    for kind in (*EXHAUSTIVE, *SAMPLED, "all"):
        if total := counts[kind, "mutants"]:
            killed, rest = counts[kind, "killed"], " | ".join(str(counts[kind, label]) for label in CLASSES)
            fair = killed / max(1, total - counts[kind, "equivalent"])
            yield f"| {kind} | {total} | {killed} | {killed / total:.1%} | {rest} | {fair:.1%} |"


def report(mutants: Sequence[Mutant], results: Mapping[str, Any], commit: str) -> str:
    """Markdown. A mutant that was not run at this commit counts as a survivor."""
    known, lines, counts, timeouts = reasons(), [], Counter[tuple[str, str]](), 0
    for mutant in mutants:
        result = results.get(mutant.name, {})
        label, why = known.get(mutant.name, ("unexplained", ""))
        if result.get("killer") and result["commit"] == commit:
            if mutant.name in known:
                lines.append(f"- wrongly listed as {label}, killed by {result['killer']}: `{mutant.name}`")
            label, timeouts = "killed", timeouts + result.get("timed_out", False)
        else:
            tried = f"passed {len(result.get('passed', ()))} tests, {result.get('untried', 'all')} untried"
            lines.append(f"- {label}, line {mutant.lines[1]}: `{mutant.name}` ({tried}) {why}".rstrip())
        counts.update((kind, column) for kind in (mutant.kind, "all") for column in (label, "mutants"))
    lines.sort(key=lambda line: line.split(",")[0])
    return "\n".join([*lines, "", f"Commit {commit}; {timeouts} kills are timeouts.", "", *_table(counts)])
