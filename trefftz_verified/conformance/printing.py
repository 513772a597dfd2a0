"""Answers that were right until they were rounded."""

import numpy as np

from .._checks import Array
from .case import Case


def digits_of(values: Array) -> tuple[int, int]:
    """The most significant digits, and the most decimals, that any of these numbers has."""
    significant = decimals = 0
    parts = np.r_[values.real.ravel(), values.imag.ravel()]
    for part in np.unique(np.abs(parts[parts != 0])):
        mantissa, exponent = np.format_float_scientific(part).split("e")
        count = len(mantissa.replace(".", ""))
        significant, decimals = max(significant, count), max(decimals, count - 1 - int(exponent))
    return significant, decimals


def digits_kept(values: Array) -> tuple[float, str]:
    """The relative rounding that these numbers show, and that in words; zero if they show none."""
    parts = np.r_[values.real.ravel(), values.imag.ravel()]
    with np.errstate(over="ignore"):
        if (parts.astype(np.float32) == parts).all():
            return float(np.finfo(np.float32).eps), "the entries are numbers of single precision"
    significant, decimals = digits_of(parts[parts != 0][:2000])
    if significant > 15:
        return 0, ""
    rounding = max(10.0 ** (1 - significant), 10.0**-decimals / np.abs(parts).max())
    return rounding, f"no entry has more than {significant} significant digits"


def lost_digits(case: Case, raw: Array, error: float) -> tuple[str, str] | None:
    """(cause, detail), if the numbers are short and their last digit accounts for the error."""
    parts, size = np.r_[raw.real.ravel(), raw.imag.ravel()], np.abs(case.expected)
    significant, decimals = digits_of(raw)
    # What the measure divides by, and how far it can magnify a rounding of the answer.
    scale = {
        "entries": size.min(),
        "sorted-entries": size.min(),
        "parts": np.abs(case.expected.imag).min(),
        "columns": size.max(axis=0).min(),
        "angles": 1.0,
    }.get(case.measure, size.max())
    growth = {"span": case.tolerance / 1e-14, "angles": 4}.get(case.measure, 2)
    if 3 <= significant <= 15 and error <= min(growth * 10.0 ** (1 - significant), 0.1):
        return "printed-digits", f"no number has more than {significant} significant digits"
    # Fixed decimals turn small entries into zeros; so does underflow, but that leaves the others long.
    if 3 <= decimals <= 20 and error <= min(growth * 10.0**-decimals / scale, 1):
        return "printed-digits", f"no number has more than {decimals} decimals"
    with np.errstate(over="ignore"):
        single = parts.any() and (parts.astype(np.float32) == parts).all()
    if single and error <= 1e-7 * case.tolerance / 1e-14:
        return "single-precision", ""
    return None
