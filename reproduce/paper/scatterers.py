"""The accuracy asked of each scatterer, the values that the kit holds, and three from other codes."""

import json
from typing import Any

import numpy as np

from trefftz_verified.conformance.scatterers import SCATTERER_SETS, scatterer_set

from ..checks import Check, Context, Extra

STORED = {record["id"]: record for record in json.loads(scatterer_set(SCATTERER_SETS[-1]))["problems"]}
EIGHT_DIGITS = ("penetrable square", "screen", "impedance square", "absorbing rod")
"""Ten digits are asked of the others."""

KITE = -1.62745750 + 0.60222591j
"""Colton and Kress, Inverse Acoustic and Electromagnetic Scattering Theory, as quoted by the package
ultrasphere-dev/biem-helmholtz-2d. Each part is rounded to 5e-9."""
TREFOIL = 1.176452635715030 - 0.798366817843056j
"""A. Barnett and T. Betcke's MPSpack, test/testdielscatrokh.m: the scattered field at (1, 1)."""
SQUARE = -0.3739600587832 - 0.5943823434590j
"""The scattered field at (0.9, 0.2) by a separate Nyström code. NGSolve's hp-FEM agrees to 2e-12."""


def stored_values(record: dict[str, Any]) -> Any:
    """The field at the points, then the far field."""
    return np.array(record["field"] + record["far_field"]) @ [1, 1j]


def _near(value: complex, bound: float, source: str) -> Check:
    return Extra(f"within {bound:.0e} of {source}", lambda c: abs(complex(c.value) - value) <= bound)


def _checks(record: dict[str, Any]) -> dict[str, Check]:
    digits = 8 if any(words in record["id"] for words in EIGHT_DIGITS) else 10
    bound, values = 10.0**-digits, stored_values(record)

    def trusted(c: Context) -> bool:
        return c.value >= digits and np.abs(c.row["values"] - values).max() <= bound

    x, y = record["points"][0]
    return {
        "u(first point)": _near(values[0], bound, f"the kit's, at ({x}, {y})"),
        "far field, forward": _near(values[len(record["points"])], bound, "the kit's"),
        "trusted digits": Extra(f"{digits} or more, and all {len(values)} values are the kit's", trusted),
        f"gap to {record['confirmed_by']}": Extra(f"at most {bound:.0e}", lambda c: c.value <= bound),
    }


EXPECTED = {name: _checks(record) for name, record in STORED.items()}
EXPECTED["soft kite, k=1"]["far field, forward"] = _near(
    KITE, 8e-9, "Colton and Kress's, which has 8 decimals"
)
EXPECTED["penetrable trefoil, k=8"]["scattered field"] = _near(TREFOIL, 1e-10, "MPSpack's")
EXPECTED["soft square, k=20"]["scattered field"] = _near(SQUARE, 1e-10, "a value that NGSolve confirms")
