"""What `audit` returns, as JSON and as text."""

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

from ..text import paragraph, printable
from .drawing import Picture
from .solutions import Step
from .suspects import Suspect

FORMAT, VERSION = "trefftz-verified-audit-report", 1


class Part(NamedTuple):
    """The grade of one array. `error` is None where there is none to measure."""

    ok: bool
    error: float | None
    tolerance: float
    text: str = ""


def _plain(value: Any) -> Any:
    """JSON has neither complex numbers nor infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return {"re": value.real, "im": value.imag}
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, repr=False)
class Audit:
    """It is true if `ok`, and prints as the command's text. docs/audit.md describes the fields."""

    implementation: str
    problem: dict[str, Any]
    graded: dict[str, Part]
    conventions: dict[str, Any]
    suspects: tuple[Suspect, ...]
    convergence: tuple[Step, ...]
    reference: dict[str, float]
    notes: tuple[str, ...]
    _picture: Picture = field(compare=False)

    @property
    def ok(self) -> bool:
        """Every array that was graded is right."""
        return all(part.ok for part in self.graded.values())

    def plot(self, path: str | PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the wrong edges and blocks, saved if there is a path."""
        figure = self._picture.figure(self.suspects)
        if path is not None:
            figure.savefig(path, dpi=150)
        return figure

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "implementation": self.implementation,
            "ok": self.ok,
            "suspects": [suspect.to_dict() for suspect in self.suspects],
            "problem": self.problem,
            "graded": {name: _plain(part._asdict()) for name, part in self.graded.items()},
            "conventions": _plain(self.conventions),
            "convergence": [_plain(step._asdict()) for step in self.convergence],
            "reference": self.reference,
            "notes": list(self.notes),
        }

    def _summary(self) -> list[str]:
        edges = ", ".join(f"{count} {kind}" for kind, count in self.problem["edges"].items())
        name = printable(self.implementation[:100]) or "Audit"
        lines = [
            f"{name}: {self.problem['unknowns']} unknowns on {self.problem['cells']} cells; edges: {edges}",
            "",
        ]
        for array, part in self.graded.items():
            size = "" if part.error is None else f"error {part.error:.1e}, tolerance {part.tolerance:.0e}"
            lines.append(f"{array:<15}{'pass' if part.ok else 'fail':<6}{size}".rstrip())
            lines += [paragraph(part.text)] * bool(part.text)
        if self.convergence:
            lines += ["", f"{'p':>5}{'error':>11}{'expected':>11}"]
            lines += [f"{step.p:>5}{step.error:>11.2e}{step.expected:>11.2e}" for step in self.convergence]
        return lines

    def __str__(self) -> str:
        from_fit = {key: value for key, value in self.conventions.items() if key != "factor"}
        lines = [*self._summary(), "", "Conventions found:"]
        lines += [paragraph(f"{key.replace('_', ' ')}: {value}", 2) for key, value in from_fit.items()]
        for alternative, title in ((False, "Suspects, the likeliest first:"), (True, "Or, less likely:")):
            chosen = [suspect for suspect in self.suspects if suspect.alternative == alternative]
            lines += ["", title] * bool(chosen) + [paragraph(f"{s.array}, {s.text}.", 2) for s in chosen]
        notes = list(self.notes)
        if self.reference:
            count, gap = self.reference["entries"], self.reference["difference"]
            notes.append(f"the arbitrary-precision reference confirms {count} of our entries, to {gap:.0e}")
        lines += ["", *(paragraph(f"Note: {note}.", 0) for note in notes)] * bool(notes)
        names = [name for name, part in self.graded.items() if part.ok == self.ok]
        return "\n".join([*lines, "", f"{'PASS' if self.ok else 'FAIL'}: {', '.join(names)}"])

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        first = f", {self.suspects[0].text!r}" if self.suspects else ""
        return f"<Audit: {'pass' if self.ok else 'fail'}{first}>"
