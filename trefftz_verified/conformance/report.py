"""A grade as its caller sees it: as JSON, as text and as a truth value."""

from typing import Any

from .diagnosis.causes import CAUSES
from .results import Grade, Result, tally
from .text import render

__all__ = ["Report", "Result"]
REPORT_VERSION = 1


class Report(Grade):
    """What `check` returns. It is true if it `passed`, and prints as the command's text.

    Attributes
    ----------
    implementation
        The author's name for the code.
    case_set
        The set that was graded.
    conventions
        As the answers declare them, with the defaults filled in.
    results
        A `Result` for each case.
    unknown_ids
        Names of answers that belong to no case.
    required
        The layers whose ordinary cases had to be attempted.
    notes
        Remarks on the file.
    """

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        totals = tally(self.results)
        return {
            "format": "trefftz-verified-report",
            "version": REPORT_VERSION,
            "case_set": self.case_set,
            "implementation": self.implementation,
            "conventions": self.conventions,
            "ok": self.passed,
            **{key: totals[key] for key in ("passed", "failed", "not_attempted")},
            "layers": self.layers,
            "causes": [
                {"cause": cause, "advice": CAUSES[cause], "ids": [result.case.id for result in results]}
                | {"alternatives": self.alternatives(results), "shared": list(self.shared(results))}
                for cause, results in self.causes.items()
            ],
            "unknown_ids": list(self.unknown_ids),
            "repeated_ids": [result.case.id for result in self.causes.get("repeated", [])],
            "missing_ids": self.missing,
            "notes": list(self.notes),
            "cases": [
                {"id": r.case.id, "layer": r.case.layer, "status": r.status, "error": r.error}
                | {
                    "tolerance": r.case.tolerance,
                    "digits": r.digits,
                    "causes": list(r.causes),
                    "detail": r.detail,
                    "alternatives": list(r.alternatives),
                    "suspects": [suspect.to_dict() for suspect in r.suspects],
                }
                for r in self.results
            ],
        }

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return render(self)

    def __repr__(self) -> str:
        counts = tally(self.results)
        return f"<Report: {counts['passed']} passed, {counts['failed']} failed, causes {list(self.causes)}>"
