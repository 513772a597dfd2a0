"""The modes of a port, and the pairing of periodic sides."""

from collections.abc import Mapping, Sequence

import mpmath
from mpmath import mp

from .mesh import Edge
from .precision import Number, number, position
from .problem import Periodic, Port, Problem


def port_modes(
    problem: Problem, port: Port, edges: Sequence[Edge], points: Sequence[Number]
) -> list[tuple[Number, list[Number]]]:
    """The transverse wavenumber of each mode, and its values at the points, with ∫|φ|² = 1."""
    chord = mpmath.fsum(edge.curve(1)[0] - edge.curve(-1)[0] for edge in edges)
    start = min((edge.curve(-1)[0] for edge in edges), key=lambda x: (x / chord).real)
    width, shares = abs(chord), [(x - start) / chord for x in points]
    if any(abs(share.imag) > 1e-9 for share in shares):
        raise ValueError("a port must be straight")
    if port.soft is None:
        conditions = problem.boundary.values() if isinstance(problem.boundary, Mapping) else ()
        (sides,) = {condition for condition in conditions if isinstance(condition, Periodic)}
        bloch = mpmath.arg(number(sides.phase, "phase")) * mpmath.sign((chord / position(sides.shift)).real)
        turns = [bloch + 2 * mp.pi * m for m in range(-port.modes, port.modes + 1)]
        return [(t / width, [mpmath.expj(t * x.real) / mpmath.sqrt(width) for x in shares]) for t in turns]
    offset = mpmath.mpf(port.soft[0] != port.soft[1]) / 2
    turns = [mp.pi * (m + offset) for m in range(all(port.soft), port.modes + 1)]
    shape = mpmath.sin if port.soft[0] else mpmath.cos
    return [
        (t / width, [shape(t * x.real) * mpmath.sqrt((2 if t else 1) / width) for x in shares]) for t in turns
    ]


def outgoing_slope(k: Number, transverse: Number) -> Number:
    """∂ₙu/u for the mode that travels or decays outwards."""
    square = transverse**2 - k**2
    return 1j * mpmath.sqrt(-square) if square.real < 0 and not square.imag else -mpmath.sqrt(square)


def partner(problem: Problem, edge: Edge, shift: Number) -> int | None:
    """The cell whose boundary edge is this one's translate."""
    ends = [edge.curve(t)[0] + shift for t in (-1, 1)]
    for other, owners in problem.faces():
        if len(owners) == 1 and abs(other.curve(1)[0] - ends[0]) + abs(other.curve(-1)[0] - ends[1]) < 1e-9:
            return owners[0]
    return None
