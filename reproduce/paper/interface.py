"""What rounding allows in the fluid–fluid problem."""

from .noise import EPS

ANGLE_NOISE = 1e3 * EPS
"""Waves are sampled at phases up to κ₁√2 = 34 and grow by up to e^7 over a trace disk: at worst 10³ ε."""
FIELD_NOISE = 34 * ANGLE_NOISE
"""An angle that is off by δ puts a wave's phase off by up to 34 δ on this domain."""
ANGLE_REASON = "1000 eps, for the phase and the growth of a wave on a trace disk"
FIELD_REASON = "the noise of the angles times the largest phase, 34"
