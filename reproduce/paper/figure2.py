"""What the caption and the description of Figure 2 state."""

import math

from ..checks import Check, Claim, Echo, Extra
from .noise import EPS

ROUNDING = 100 * EPS
"""Phases reach 34 radians, and each is rounded a few times."""
DECAY = math.sqrt((24 * math.cos(math.radians(29))) ** 2 - 12**2)
"""Im η₂ = √(ξ² - κ₂²) at 29°."""

_AT_ROUNDING = Extra("under 100 eps, for phases up to 34", lambda c: c.value < ROUNDING)
_COMMON: dict[str, Check] = {"jump at the interface": _AT_ROUNDING, "against the reference": _AT_ROUNDING}

EXPECTED = {
    "(a)": {"angular periods": Echo("5"), "against the reference": _AT_ROUNDING},
    "(b)": {
        "decay rate above": Claim("propagating", "no decay, to 100 eps", lambda c: abs(c.value) < ROUNDING),
        **_COMMON,
    },
    "(c)": {
        "decay rate above": Claim(
            "decays",
            "at the rate sqrt(xi^2 - k_2^2), to 100 eps",
            lambda c: abs(c.value / DECAY - 1) < ROUNDING,
        ),
        **_COMMON,
    },
}
