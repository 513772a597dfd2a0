"""Reference checks for other Trefftz implementations: cases, a grader and diagnoses.

`check` grades an answers file or an adapter object, and `verify` turns one of the `cases` into a test.
The command `trefftz-verified` does the same for other languages. See docs/conformance.md.
"""

from .case import Case, cases
from .grading import check, verify
from .report import Report, Result

__all__ = ["Case", "Report", "Result", "cases", "check", "verify"]
