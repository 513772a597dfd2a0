"""Checks that hold our figure to the reference's value in `pins.py`, where the paper's cannot hold it."""

from ..checks import Check, Count, Differs, Digits, Extra, rounds_to

SOLVED = 1e-5
"""The pins have six digits."""
OPTIMISED = 1e-3
"""An optimiser stops within about 1e-4 of its minimiser, and a figure may move ten times as much."""


def judged(printed: str, pin: float, reason: str, tolerance: float = OPTIMISED, note: str = "") -> Check:
    """A match if the reference gives the printed figure, and otherwise `differs`, for this reason."""
    if isinstance(pin, int):
        return Count(printed, note) if pin == int(printed) else Differs(printed, pin, 0, reason)
    return Digits(printed, note) if rounds_to(pin, printed) else Differs(printed, pin, tolerance, reason)


def ours(pin: float, printed: str) -> Check:
    """An error with complex angles. The paper's is for real ones, so a lower error is no verdict on it."""
    return Extra(
        f"pinned to {pin:.6g}, which is below the {printed} that the paper has with real angles",
        lambda c: abs(c.value / pin - 1) < OPTIMISED and c.value < float(printed),
    )
