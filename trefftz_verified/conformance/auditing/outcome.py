"""What `audit` returns, as JSON and as text."""

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

from ..suspects import Suspect
from ..wrapping import paragraph, printable
from .drawing import Picture
from .fields import Step
from .properties import properties_in_words

FORMAT, VERSION = "trefftz-verified-audit-report", 1


RIGHT, UP_TO_QUADRATURE, WRONG, UNDECIDED = "right", "right up to quadrature", "wrong", "undecided"
NOT_GRADED = "not graded"


class ArrayGrade(NamedTuple):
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
    """The report of `audit`. It is true if `ok`, and prints as the command's text.

    Attributes
    ----------
    implementation
        The author's name for the code.
    problem
        The numbers of cells, unknowns and edges.
    graded
        For each array: `ok`, `error` (None unless it is confirmed), `tolerance` and `text`.
    conventions
        Those that the arrays confirm, with the flux parameters.
    suspects
        The causes, the likeliest first, or where the arrays differ if no cause was found.
    convergence
        For each p of a run of solves: `error`, `expected` and `allowed`.
    reference
        How many of our `entries` the reference computed again, and the largest `difference`.
    notes
        Remarks on the file, and on conventions that could also be slips.
    quadrature
        The rules found in the `matrix` and the `load`; their `effect` on the solution; the `method_error`.
    properties
        For a matrix without a cause: whether it is `consistent`, and `definite` as a stable form is.
    """

    implementation: str
    problem: dict[str, Any]
    graded: dict[str, ArrayGrade]
    conventions: dict[str, Any]
    suspects: tuple[Suspect, ...]
    convergence: tuple[Step, ...]
    reference: dict[str, float]
    notes: tuple[str, ...]
    _picture: Picture = field(compare=False)
    quadrature: dict[str, Any]
    properties: dict[str, Any]

    @property
    def ok(self) -> bool:
        """Every array that was graded is right."""
        return all(part.ok for part in self.graded.values())

    @property
    def verdict(self) -> str:
        """One of "right", "right up to quadrature", "wrong", and "undecided" for an unknown form."""
        if self.ok:
            return UP_TO_QUADRATURE if self.quadrature else RIGHT
        known_form = "matrix" in self.graded and self.graded["matrix"].ok
        shown = known_form or any(
            one.term != "unknown" or one.array == "coefficients" for one in self.suspects
        )
        return WRONG if shown or self.properties.get("consistent") is False else UNDECIDED

    def plot(self, path: str | PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the wrong edges and blocks.

        Parameters
        ----------
        path
            Where to save it, if anywhere.
        """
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
            "verdict": self.verdict,
            "suspects": [suspect.to_dict() for suspect in self.suspects],
            "problem": self.problem,
            "graded": {name: _plain(part._asdict()) for name, part in self.graded.items()},
            "conventions": _plain(self.conventions),
            "convergence": [_plain(step._asdict()) for step in self.convergence],
            "quadrature": _plain(self.quadrature),
            "properties": _plain(self.properties),
            "reference": self.reference,
            "notes": list(self.notes),
        }

    def _is_open(self, array: str) -> bool:
        """Whether an array that did not pass was not shown to be wrong either."""
        return self.verdict == UNDECIDED or self.graded[array].text.startswith(NOT_GRADED)

    def _summary(self) -> list[str]:
        edges = ", ".join(f"{count} {kind}" for kind, count in self.problem["edges"].items())
        name = printable(self.implementation[:100]) or "Audit"
        lines = [
            f"{name}: {self.problem['unknowns']} unknowns on {self.problem['cells']} cells; edges: {edges}",
            "",
        ]
        for array, part in self.graded.items():
            size = "" if part.error is None else f"error {part.error:.1e}, tolerance {part.tolerance:.0e}"
            status = "pass" if part.ok else "open" if self._is_open(array) else "fail"
            lines.append(f"{array:<15}{status:<6}{size}".rstrip())
            lines += [paragraph(part.text)] if part.text else []
        if "effect" in self.quadrature:
            effect, own = self.quadrature["effect"], self.quadrature["method_error"]
            beside = "" if own is None else f"; the method's own error is {own:.1e}"
            lines += ["", f"The quadrature moves the solution by {effect:.1e}{beside}."]
        else:
            lines += [
                paragraph(f"The {array} is integrated by {words}.", 0)
                for array, words in self.quadrature.items()
            ]
        if self.convergence:
            lines += ["", f"{'p':>5}{'error':>11}{'expected':>11}"]
            lines += [f"{step.p:>5}{step.error:>11.2e}{step.expected:>11.2e}" for step in self.convergence]
        return lines

    def __str__(self) -> str:
        from_fit = {key: value for key, value in self.conventions.items() if key != "factor"}
        lines = [*self._summary(), "", "Conventions found:"]
        lines += [paragraph(f"{key.replace('_', ' ')}: {value}", 2) for key, value in from_fit.items()]
        for alternative, title in (
            (False, "Suspects, the likeliest first:"),
            (True, "Or, which gives the same arrays:"),
        ):
            chosen = [suspect for suspect in self.suspects if suspect.alternative == alternative]
            lines += ["", title, *(paragraph(f"{s.array}, {s.text}.", 2) for s in chosen)] if chosen else []
        if self.properties:
            lines += ["", "What any Trefftz method must satisfy:"]
            lines += [paragraph(sentence, 2) for sentence in properties_in_words(self.properties)]
        notes = list(self.notes)
        if self.reference:
            count, gap = self.reference["entries"], self.reference["difference"]
            notes.append(f"the arbitrary-precision reference confirms {count} of our entries, to {gap:.0e}")
        lines += ["", *(paragraph(f"Note: {note}.", 0) for note in notes)] if notes else []
        names = [name for name, part in self.graded.items() if part.ok == self.ok]
        names = [name for name in names if self.ok or not self._is_open(name)] or names
        word = "PASS" if self.ok else "UNDECIDED" if self.verdict == UNDECIDED else "FAIL"
        remark = f" ({UP_TO_QUADRATURE})" if self.verdict == UP_TO_QUADRATURE else ""
        return "\n".join([*lines, "", f"{word}: {', '.join(names)}{remark}"])

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        first = f", {self.suspects[0].text!r}" if self.suspects else ""
        return f"<Audit: {'pass' if self.ok else 'fail'}{first}>"
