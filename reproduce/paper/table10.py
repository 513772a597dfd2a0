"""Table 10 as printed."""

from ..checks import Check, Count, Digits, Echo, Extra, repeating, rounds_to
from .pinned import judged
from .pins import PINS
from .printed import repeated_row
from .table7 import EXTRA_START

ERROR = "rel. L2 error"
_NO_FLOOR = "with no noise floor in ESPRIT, which we inferred"


def _row(
    data: Check, waves: str, order: str, error: str, graph: str, note: str = _NO_FLOOR
) -> dict[str, Check]:
    counts = {"data error": data, "q_PW": Count(waves, note), "M": repeating("q_PW", Count(order, note))}
    return counts | {ERROR: Digits(error, note), "kappa_GR": Digits(graph, note)}


def _elsewhere(row: str, printed: dict[str, Check]) -> dict[str, Check]:
    """The row's figures, for a run that ends in another local minimum than the paper's."""
    reason = "the polish of six angles ends in another local minimum"
    pins = PINS["table10"][row]
    return printed | {
        name: judged(str(printed[name].printed), pin, reason, note=_NO_FLOOR) for name, pin in pins.items()
    }


_INSCRIBED = {
    "cycle 1, inscribed circle": _row(Digits("7.9e-1"), "6", "7", "7.80e-4", "2.63"),
    "cycle 2, inscribed circle": _row(Digits("4.3e-2"), "6", "7", "8.50e-4", "2.55"),
}
_CONTROL = _row(Echo("0"), "2", "9", "1.60e-4", "3.02", EXTRA_START)
_AS_CONTROL = Extra(
    "the control's 1.60e-4: the start of the polish matters, not the estimator",
    lambda c: rounds_to(c.value, "1.60e-4"),
)

EXPECTED: dict[str, dict[str, Check]] = {
    "coarse solve": {ERROR: Digits("3.72e-1")},
    "cycle 1, element boundary": _row(Digits("7.9e-1"), "2", "9", "2.24e-4", "2.88"),
    "cycle 2, element boundary": _row(Digits("1.9e-2"), "2", "9", "2.24e-4", "2.88"),
    **{row: _elsewhere(row, printed) for row, printed in _INSCRIBED.items()},
    "control": repeated_row("Table 7, p=21", _CONTROL),
    "cycle 1, element boundary, Table 7's starts": {ERROR: _AS_CONTROL},
    "cycle 1, inscribed circle, Table 7's starts": {ERROR: _AS_CONTROL},
}
