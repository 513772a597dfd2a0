"""A report as text."""

from .conventions import CHOICES
from .diagnosis.causes import CAUSES
from .results import FAIL, NOT_ATTEMPTED, PASS, Grade, Result
from .wrapping import paragraph, printable

_IDS_SHOWN = 4


def _line(result: Result) -> str:
    size = "" if result.error is None else f"error {result.error:.1e}, tolerance {result.case.tolerance:.0e}"
    return f"{result.case.id}: " + ("; ".join(filter(None, [size, result.detail[:500]])) or result.status)


def _alternatives(results: list[Result]) -> list[str]:
    others = Grade.alternatives(results)
    return [f"Or {cause}, which gives the same values: {CAUSES[cause]}" for cause in others]


def describe(result: Result) -> str:
    """One failure in full."""
    causes = [f"likely cause, {cause}: {CAUSES[cause]}" for cause in result.causes]
    lines = [*causes, *_alternatives([result]), f"formula: {result.case.formula}"]
    return "\n".join([printable(_line(result)), *map(paragraph, lines)])


def _cause(cause: str, results: list[Result], report: Grade) -> list[str]:
    layers = ", ".join(dict.fromkeys(result.case.layer for result in results))
    others = [result.case.id for result in results[1:]]
    lines = [CAUSES[cause], *_alternatives(results), _line(results[0])]
    if cause == "wrong-term":  # each further finding once
        firsts = {(r.suspects[0].array, r.suspects[0].edges, r.suspects[0].term): r for r in results[::-1]}
        fresh = [result for result in results[1:] if result in firsts.values()][: _IDS_SHOWN - 1]
        lines += map(_line, fresh)
        others = [name for name in others if name not in (result.case.id for result in fresh)]
    if cause in ("unexplained", "not-finite", "wrong-term") and (shared := report.shared(results)):
        needs = (
            f"{need} ({count or 'no'} such case{' passes' if count < 2 else 's pass'})"
            for need, count in shared.items()
        )
        lines.append(f"All of these cases have: {', '.join(needs)}.")
    if cause == "unexplained" and cause != next(iter(report.causes)):
        lines.append("They may only follow from a cause above.")
    elif cause == "unexplained" and all(result.case.kind == "solve" for result in results):
        lines.append("To locate the mistake, answer the matrix and load cases, or use audit.")
    if others:
        rest = f" and {len(others) - _IDS_SHOWN} more" if len(others) > _IDS_SHOWN else ""
        lines.append(f"Also {', '.join(others[:_IDS_SHOWN])}{rest}.")
    count = f"{len(results)} case{'s' if len(results) > 1 else ''}"
    return [f"  {cause} ({count} in {layers})", *map(paragraph, lines)]


def _verdict(report: Grade) -> str:
    passed, failed, skipped = (
        sum(result.status == status for result in report.results) for status in (PASS, FAIL, NOT_ATTEMPTED)
    )
    counts = f"{passed} passed, {failed} failed, {skipped} not attempted"
    if report.passed:
        return f"PASS{' (partial)' if skipped else ''}: {counts}"
    reasons = [] if passed + failed else ["no case is answered"]
    if failed and all(result.case.hard for result in report.results if result.status == FAIL):
        reasons.append("only hard cases fail")
    reasons += [f"unknown ids: {len(report.unknown_ids)}"] if report.unknown_ids else []
    if report.missing:
        reasons.append(f"required cases missing: {len(report.missing)}, starting with {report.missing[0]}")
    return "; ".join([f"FAIL: {counts}", *reasons])


def render(report: Grade, verbose: bool = False) -> str:
    """The layers, the likely causes and the verdict. `verbose` adds every attempted case."""
    lines = [f"{printable(report.implementation[:100]) or 'Answers'}, against case set {report.case_set}"]
    if declared := [
        f"{key} = {value}" for key, value in report.conventions.items() if value != CHOICES[key][0]
    ]:
        lines.append(f"Conventions: {', '.join(declared)}")
    lines += ["", f"{'layer':<10}{'result':<14}{'passed':>7}{'failed':>8}{'not attempted':>15}{'digits':>8}"]
    for name, layer in report.layers.items():
        digits = "-" if layer["digits"] is None else f"{layer['digits']:.1f}"
        counts = f"{layer['passed']:>7}{layer['failed']:>8}{layer['not_attempted']:>15}"
        lines.append(f"{name:<10}{layer['status']:<14}{counts}{digits:>8}")
    if report.causes:
        lines += ["", "Likely causes. Mend the first, then check again:"]
        lines += [line for cause, results in report.causes.items() for line in _cause(cause, results, report)]
    if verbose:
        attempted = (result for result in report.results if result.status != NOT_ATTEMPTED)
        lines += ["", *(f"{r.status} {describe(r) if r.status == FAIL else _line(r)}" for r in attempted)]
    if report.notes:
        lines += ["", *(f"Note: {printable(note)}" for note in report.notes)]
    return "\n".join([*lines, "", _verdict(report)])
