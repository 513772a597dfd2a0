"""A case before the reference has answered it, and what all cases of a kind share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..case import encode

Json = dict[str, Any]

_FAMILY = (
    "f_j = exp(i k (cos z, sin z).(x - centre)) for z in angles, then J_m(k r) exp(i m t) for m in modes, "
    "with polar coordinates (r, t) about centre"
)
_FORM = "A and l as in the guide, with the functions numbered cell after cell"
KINDS = {
    "bessel_j": ("special", "J_m(x) for m in modes"),
    "bessel_j_prime": ("special", "J_m'(x) for m in modes"),
    "hankel": ("special", "H_m(x) = J_m(x) + i Y_m(x) for m in modes"),
    "dtn_multipliers": ("special", "k H_m'(k radius) / H_m(k radius) for m in modes"),
    "basis_values": ("basis", f"V[n, j] = f_j(points[n]); {_FAMILY}"),
    "basis_gradients": ("basis", f"df_j/dx at all points, and below it df_j/dy at all points; {_FAMILY}"),
    "basis_span": ("basis", f"V[n, j] = g_j(points[n]) for any basis g of the span of f; {_FAMILY}"),
    "trace_weights": ("trace", "sqrt(2 pi k h (J_m(k h)^2 + J_m'(k h)^2)) for m in modes"),
    "trace_gram": (
        "trace",
        f"G[i, j] = integral of k f_j conj(f_i) + dn f_j conj(dn f_i) / k over |x - centre| = h; {_FAMILY}",
    ),
    "gram_spectrum": (
        "trace",
        "the eigenvalues, in any order, of trace_gram for the count plane waves at angles 2 pi j / count",
    ),
    "edge_integral": (
        "edge",
        "M[i, j] = integral from a to b of D u_j conj(D v_i) ds, with u from trial and v from test; D is "
        "the derivative along the normal to the right of travel where trial_dn or test_dn is true",
    ),
    "matrix": ("assembly", f"K[i, j] = A(f_j, f_i); {_FORM}"),
    "load": ("assembly", f"F[i] = l(f_i); {_FORM}"),
    "esprit": ("esprit", "the rank angles z_j, in any order, with samples[m] = sum_j c_j exp(-i m z_j)"),
    "solve": ("solve", f"u_h at points, where A(u_h, v) = l(v) for every v in the space; {_FORM}"),
}
"""The layer and the formula of each kind."""


@dataclass(frozen=True)
class Draft:
    """`growth` is the factor by which the case amplifies rounding, and `why` says where it comes from.

    Where a condition number decides it, `growth` is None and the reference supplies it.
    """

    kind: str
    name: str
    input: Json
    targets: str
    measure: str
    growth: float | None
    why: str
    hard: bool = False

    @property
    def id(self) -> str:
        """A valid field name in MATLAB."""
        return f"{self.kind}_{self.name}"


def equispaced(count: int) -> list[float]:
    """2πj / count, rounded."""
    return [2 * math.pi * j / count for j in range(count)]


def family(
    k: float,
    centre: Sequence[float],
    waves: int | Sequence[complex] = 0,
    modes: Iterable[int] = (),
    h: float = 0.5,
) -> Json:
    """Local functions; `waves` lists the angles or counts equispaced ones."""
    angles = encode(equispaced(waves) if isinstance(waves, int) else waves)
    return {"k": float(k), "centre": list(map(float, centre)), "h": h, "angles": angles, "modes": list(modes)}


def phase(local: Json, reach: float) -> float:
    """The most that a family turns or grows within `reach`: its relative condition number."""
    stretch = max(map(math.cosh, local["angles"]["im"]), default=1)
    return local["k"] * reach * stretch + max(map(abs, local["modes"]), default=0)


def _features(given: Json) -> Iterator[str]:
    families = given.get("cells") or [given[key] for key in ("trial", "test") if key in given] or [given]
    for local in (local for local in families if "angles" in local):
        angles = local["angles"]
        yield from ["plane-waves"] * bool(angles["re"]) + ["bessel-modes"] * bool(local["modes"])
        if angles != encode(equispaced(len(angles["re"]))):
            yield "complex-angles" if any(angles["im"]) else "any-angles"
    if len({local.get("k") for local in families}) > 1:
        yield "two-wavenumbers"
    for edge in given.get("edges", [given]):
        yield from ["arcs"] * edge.get("curved", False)
        if "condition" in edge:
            yield edge["condition"]
            yield from ["dtn-data"] * (edge["condition"] == "dtn" and edge["data"])
    if any(given.get(name, 0.5) != 0.5 for name in ("alpha", "beta", "delta")):
        yield "flux-parameters"
    if given.get("field", {}).get("sources"):
        yield "point-source"


def needs(given: Json) -> list[str]:
    """What a code must support to attempt this input."""
    return sorted(set(_features(given)))
