"""Reference checks for other Trefftz implementations: an audit, cases, a grader and diagnoses.

`audit` grades a code's own arrays on its own mesh, and locates its mistake. See docs/audit.md.
`check` grades an answers file or an adapter object, and `verify` turns one of the `cases` into a test.
The command `trefftz-verified` does the same for other languages. See docs/conformance.md.

Both commands stand on three layers: `forms` builds a right code's arrays, `faults` lists the mistakes that
change them, and `searching` finds those that give another code's. `auditing` and `diagnosis` are their ends.
"""

from .auditing.outcome import Audit
from .auditing.run import audit
from .case import Case, cases
from .grading import check, verify
from .report import Report, Result
from .suspects import Suspect

__all__ = ["Audit", "Case", "Report", "Result", "Suspect", "audit", "cases", "check", "verify"]
