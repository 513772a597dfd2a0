"""Table 6 as printed."""

from ..checks import Check, Context, Count, Digits, Echo, Extra, Saturated, Within, repeating
from .noise import EPS, PLATEAU_GRAM, noisy, orthonormal
from .pinned import SOLVED
from .pins import PINS

PRINTED = """
9   72   9   72   5.0086e-1  2.106e0   1.0000000   5.646e0  1.616
15  120  15  120  7.1083e-2  1.598e0   1.0000000   3.265e1  2.106
21  168  21  168  7.2243e-4  8.627e1   1.0000000   4.163e2  2.556
27  216  27  216  1.1688e-5  5.021e4   1.0000000   5.728e3  3.797
33  264  33  264  1.8880e-7  1.460e8   1.00000004  6.793e4  4.941
37  296  37  296  1.6935e-8  6.072e10  1.0000158   3.588e5  6.173
41  328  37  296  1.5608e-8  4.108e13  1.0000085   3.493e5  6.209
49  392  37  296  1.5449e-8  8.450e16  1.0000043   3.429e5  6.189
57  456  37  296  1.5363e-8  1.681e17  1.0000039   3.407e5  6.146
65  520  37  296  1.5517e-8  4.932e17  1.0000051   3.438e5  6.161
73  584  37  296  1.5368e-8  2.806e17  1.0000022   3.395e5  6.148
81  648  37  296  1.5372e-8  3.189e17  1.0000045   3.411e5  6.151
89  712  37  296  1.5326e-8  3.038e17  1.0000020   3.388e5  6.131
97  776  37  296  1.5391e-8  4.151e17  1.0000031   3.374e5  6.125
"""


def _raw_condition(p: int, printed: str) -> Check:
    """The paper's λ_min is an eigenvalue of a computed Gram matrix, so it is uncertain by ε λ_max."""
    if p <= 37:
        return Digits(printed)
    if p == 41:
        return Within(printed, EPS * float(printed), "eps cond(Gram)")
    return Saturated(printed, 1 / EPS, "singular in binary64")


def _row(p: str, nominal: str, rank: str, retained: str, *figures: str) -> dict[str, Check]:
    error, raw, final, matrix, graph = figures
    gram = min(float(raw), PLATEAU_GRAM)

    def solved(printed: str) -> Check:
        return Digits(printed) if int(p) <= 33 else noisy(printed, int(p), gram, float(matrix))

    return {
        "nominal": Echo(nominal),
        "r_K": Count(rank),
        "retained": repeating("r_K", Count(retained)),
        "rel. L2 error": solved(error),
        "kappa_tr,raw": _raw_condition(int(p), raw),
        "kappa_tr,final": Digits(final) if int(p) < 33 else orthonormal(final, gram),
        "kappa_2(K_h)": solved(matrix),
        "kappa_GR": solved(graph),
    }


def _plateau(column: str) -> Check:
    """The paper's noise needs a wide tolerance; this holds our side of it to five digits.

    By Theorem T2 the retained waves span the modes |m| ≤ 18 and their aliases, which from p=49 are under
    τ_31/τ_18 = 2e-11. The modes take no rank cut and no ill-conditioned T.
    """
    pin = PINS["table6"]["r_K FB modes"][column]

    def holds(c: Context) -> bool:
        plateau = [c.table[f"p={p}"][column] for p in range(49, 98, 8)]
        return all(abs(value / pin - 1) < SOLVED for value in [c.value, *plateau])

    return Extra(f"the reference's {pin:.6g} to 1e-5, as is every row from p=49, which spans them", holds)


EXPECTED = {f"p={line.split()[0]}": _row(*line.split()) for line in PRINTED.strip().splitlines()}
EXPECTED["r_K FB modes"] = {name: _plateau(name) for name in ("rel. L2 error", "kappa_2(K_h)", "kappa_GR")}
