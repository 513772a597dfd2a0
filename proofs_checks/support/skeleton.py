"""The PWDG system and the norms of the paper on a fan, by the judge's own quadrature.

Each norm is returned as the Gram matrix of all columns; the last column is the field that gives the data.
"""

from functools import cached_property

import numpy as np
from flint import acb, acb_mat, arb

from . import fluxes
from .exact import condition, exact, inner, matrix, ratio
from .faces import Rule, arc, cylinder, segment, traces
from .memo import remembered


def multiplier(k, radius, m):
    """κ H_m'(κR)/H_m(κR), eq. 2.11."""
    x = arb(k) * radius
    below, here = (cylinder("bessel_j", n, x) + cylinder("bessel_y", n, x) * 1j for n in (m - 1, m))
    return ((below / here - m / x) * k).mid()


def _squares(*weighted):
    first, *others = (inner(columns, columns) * weight for weight, columns in weighted)
    return sum(others, first)


def _stack(parts):
    return acb_mat([row for part in parts for row in part.tolist()])


@remembered(64)
class Skeleton:
    def __init__(self, fan, digits):
        self.fan, self.p = fan, fluxes.Fluxes(*exact(fan.fluxes))
        k, corners = exact(fan.wavenumbers), fan.corners
        self.spokes, self.rims, self.sides, rules = [], [], [], []
        for j in range(3):
            rule = segment(fan, fan.hub, corners[j], digits)
            plus, minus = traces(fan, [j, (j - 1) % 3], rule, digits)
            self.spokes.append(((k[j] + k[j - 1]) / 2, plus, minus))
            if fan.is_round:
                rules.append(arc(fan, *fan.turns[j : j + 2], digits))
            else:
                rules.append(segment(fan, corners[j], corners[(j + 1) % 3], digits))
            (rim,) = traces(fan, [j], rules[-1], digits)
            self.rims.append(("DtN" if fan.is_round else fan.boundary[j], k[j], *rim[:2]))
            self.sides += [(k[j], plus), (k[j - 1], minus), (k[j], rim)]
        if fan.is_round:
            self._close_circle(Rule(*map(np.concatenate, zip(*rules, strict=True))))

    def _close_circle(self, rule):
        fan, modes = self.fan, range(-self.fan.boundary, self.fan.boundary + 1)
        self.rims = [("DtN", acb(fan.k), *(_stack(rim[part] for rim in self.rims) for part in (2, 3)))]
        roots = rule.roots / (2 * acb.pi() * fan.radius).sqrt()
        harmonics = matrix(np.array([rule.normals**m * roots for m in modes]).T)
        self.multipliers = exact([multiplier(fan.k, fan.radius, m) for m in modes])

        def acting_as(factors):
            return lambda u: harmonics * (matrix(np.diag(factors)) * inner(u, harmonics))

        self.dtn, self._adjoint = acting_as(self.multipliers), acting_as(np.conj(self.multipliers))

    @cached_property
    def system(self):
        """(K, f), from the fluxes and the element equations alone."""
        form, load = 0, 0
        for k, plus, minus in self.spokes:
            hats = fluxes.interior(plus, minus, k * 1j, self.p)
            form += exact(
                fluxes.tested(hats, plus, k * 1j, inner) - fluxes.tested(hats, minus, k * 1j, inner)
            )
        for kind, k, u, dn in self.rims:
            ik, zero = k * 1j, u * 0
            if kind == "DtN":
                flux, g, maps = fluxes.dtn, dn - self.dtn(u), (self.dtn, self._adjoint)
            else:
                flux, g, maps = fluxes.LOCAL[kind][0], fluxes.LOCAL[kind][1](u, dn, ik), ()
            form += exact(fluxes.tested(flux(u, dn, zero, ik, self.p, *maps), (u, dn), ik, inner))
            load -= exact(fluxes.tested(flux(zero, zero, g, ik, self.p, *maps), (u, dn), ik, inner))
        return form[:-1, :-1], load[:-1, -1]

    def _jumps(self):
        return sum(
            exact(_squares((self.p.alpha * k, plus[0] - minus[0]), (self.p.beta / k, plus[1] - minus[1])))
            for k, plus, minus in self.spokes
        )

    @cached_property
    def graph(self):
        """The DG norm: the right side of eq. 2.9, with the terms of Neumann and DtN boundaries."""
        (alpha, beta, delta), total = self.p, self._jumps()
        for kind, k, u, dn in self.rims:
            if kind == "DtN":
                mapped = self.dtn(u)
                radiated = (inner(mapped, u) - inner(u, mapped)) / acb(2j)
                total += exact(radiated + _squares((delta / k, dn - mapped)))
            else:
                a, b = {"Dirichlet": (alpha, 0), "Neumann": (0, beta), "Impedance": (1 - delta, delta)}[kind]
                total += exact(_squares((a * k, u), (b / k, dn)))
        return total

    @cached_property
    def residual(self):
        """𝒥 of eq. 5.31: the jumps, and the weighted misfit of each boundary condition."""
        (alpha, beta, delta), total = self.p, self._jumps()
        for kind, k, u, dn in self.rims:
            misfit = dn - self.dtn(u) if kind == "DtN" else fluxes.LOCAL[kind][1](u, dn, k * 1j)
            total += exact(
                _squares(({"Dirichlet": alpha * k, "Neumann": beta / k}.get(kind, delta / k), misfit))
            )
        return total

    @cached_property
    def graph_plus(self):
        """The DG+ norm of eq. 5.21, with κ‖v‖² on Neumann and DtN boundaries."""
        total = self.graph.copy()
        for k, plus, minus in self.spokes:
            means = [(a + b) / 2 for a, b in zip(plus, minus, strict=True)]
            total += exact(_squares(*zip((k, 1 / k, 1 / k), means, strict=True)))
        for kind, k, u, dn in self.rims:
            if kind != "Impedance":
                total += exact(_squares((1 / k, dn) if kind == "Dirichlet" else (k, u)))
        return total

    @cached_property
    def boundary_plus(self):
        """Σ_K ‖v‖²_{∂K,+}, eq. 5.14."""
        return sum(exact(_squares(*zip((k, 1 / k, 1 / k), side, strict=True))) for k, side in self.sides)

    @cached_property
    def trace(self):
        """Σ_K ∫_∂K κ|v|² + κ⁻¹|∂ₙv|², the metric in which cells are orthonormalised."""
        return sum(exact(_squares((k, side[0]), (1 / k, side[1]))) for k, side in self.sides)

    @cached_property
    def condition(self):
        """How much G magnifies a rounding of the traces: by its own cancellation, then by its inverse."""
        graph, sizes = self.graph[:-1, :-1], (self.graph_plus + self.trace)[:-1, :-1]
        return max(map(ratio, sizes.diagonal(), graph.diagonal())) * condition(graph) ** 2

    def constants(self, route):
        """The route's C_face and C_qo for this problem."""
        ratios = route.numbers(self.multipliers / self.fan.k) if self.fan.is_round else ()
        return route.api.pwdg_constants(*self.fan.fluxes, dtn=ratios, contrast=self.fan.contrast)
