"""Table 10 as printed."""

from ..checks import Check, Claim, Context, Digits, Exact, Extra

ERROR = "rel. L2 error"


def _determined(*printed: str) -> dict[str, Check]:
    columns = ("data error", "q_PW", "M", ERROR, "kappa_GR")
    return {column: Digits(figure) for column, figure in zip(columns, printed, strict=True)}


def _inscribed(data: Check, error: str, graph: str) -> dict[str, Check]:
    """ESPRIT's window reaches modes that this circle does not resolve, so their cut-off sets the start."""

    def boundary(c: Context, column: str) -> float:
        return float(c.table["cycle 1, element boundary"][column])

    return {
        "data error": data,
        "q_PW": Claim("6", "more waves than from boundary data", lambda c: c.value > boundary(c, "q_PW")),
        "M": Claim("7", "fewer modes than from boundary data", lambda c: c.value < boundary(c, "M")),
        ERROR: Claim(
            error,
            "worse than from boundary data, and far better than the coarse solve",
            lambda c: boundary(c, ERROR) < c.value < 0.01 * c.table["coarse solve"][ERROR],
        ),
        "kappa_GR": Claim(
            graph, "no worse than the control's", lambda c: 1 <= c.value <= c.table["control"]["kappa_GR"]
        ),
    }


_SECOND_DATA = Claim(
    "4.3e-2",
    "worse than from boundary data, and better than in cycle 1",
    lambda c: (
        c.table["cycle 2, element boundary"]["data error"]
        < c.value
        < c.table["cycle 1, inscribed circle"]["data error"]
    ),
)
_AS_CONTROL = Extra(
    "the control's to 0.1%: the start of the polish matters, not the estimator",
    lambda c: abs(c.value / c.table["control"][ERROR] - 1) < 1e-3,
)

EXPECTED: dict[str, dict[str, Check]] = {
    "coarse solve": {ERROR: Digits("3.72e-1")},
    "cycle 1, element boundary": _determined("7.9e-1", "2", "9", "2.24e-4", "2.88"),
    "cycle 2, element boundary": _determined("1.9e-2", "2", "9", "2.24e-4", "2.88"),
    "cycle 1, inscribed circle": _inscribed(Digits("7.9e-1"), "7.80e-4", "2.63"),
    "cycle 2, inscribed circle": _inscribed(_SECOND_DATA, "8.50e-4", "2.55"),
    "control": _determined("0", "2", "9", "1.60e-4", "3.02") | {"data error": Exact("0", 0, "the same data")},
    "cycle 1, element boundary, Table 7's starts": {ERROR: _AS_CONTROL},
    "cycle 1, inscribed circle, Table 7's starts": {ERROR: _AS_CONTROL},
}
