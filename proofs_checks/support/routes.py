"""The two implementations behind one face, and the decorator that runs a property on each."""

import math
import warnings
from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import settings

import trefftz_verified as tv
from trefftz_verified import reference as ref
from trefftz_verified.waves.plane import MAX_GROWTH

from .draws import narrowed
from .exact import exact
from .fan import FINE, INTERFACE, ROUND, Fan, fans, interfaces
from .memo import remembered
from .search import check_draws, require


class Route:
    def rounding(self, phase=0.0, condition=1.0):
        """The relative error allowed: 16 roundings, magnified by the phase of the waves and by `condition`.

        A draw so ill-conditioned that this allows an error of 1e-3 would prove nothing, and is replaced.
        """
        allowed = 16 * self.unit * (1 + phase) * condition
        require(allowed < 1e-3)
        return allowed

    def admit(self, disk, item):
        """Rays or a space, within the growth that this route accepts on the disk."""
        return narrowed(item, disk.size, self.growth)

    def conditions(self, fan):
        data = self.api.RayField(fan.k, *map(self.numbers, fan.rays))
        if fan.is_round:
            return {"0": self.api.DtN(fan.boundary, data)}
        return {str(j): getattr(self.api, kind)(data) for j, kind in enumerate(fan.boundary)}

    def __repr__(self):
        return self.name


class Binary64(Route):
    name, api, unit, digits = "binary64", tv, 2.0**-52, 20
    growth = 0.999 * MAX_GROWTH  # the whole strip up to κh = 101; beyond it the package refuses a wave

    def numbers(self, values):
        return exact(values).astype(complex)

    def space(self, space):
        return tv.Hybrid(self.numbers(space.angles), list(space.modes))

    def data(self, disk, modes, coordinates):
        return tv.ModalData(*disk, self.numbers(coordinates))

    def modal_data(self, field, disk, centre, modes):
        return tv.modal_data(field, *disk, centre, modes[-1]).vector

    def problem(self, fan):
        points = [(z.real, z.imag) for z in self.numbers([*fan.corners, fan.hub])]
        rims = [(j, (j + 1) % 3) for j in range(3)]
        cells, regions = [[3, *rim] for rim in rims], {str(j): [j] for j in range(3)}
        if fan.is_round:
            mesh = tv.Mesh.from_arrays(points, cells, {"0": rims}, regions).with_circle("0")
        else:
            mesh = tv.Mesh.from_arrays(points, cells, {str(j): [rims[j]] for j in range(3)}, regions)
        k = dict(zip(regions, fan.wavenumbers, strict=True))
        with warnings.catch_warnings():
            if fan.contrast != 1:  # one field gives the data on both media, on purpose
                warnings.simplefilter("ignore", tv.DataWarning)
            return tv.Problem(mesh.with_centres(fan.centres), k, self.conditions(fan), **fan.fluxes._asdict())

    def system(self, fan):
        return tv.assemble(self.problem(fan), list(map(self.space, fan.spaces)), conditioning=None)

    def normal_form(self, matrix):
        form = tv.graph_riesz(self.numbers(matrix))
        return form, form.matrix


class FiftyDigits(Route):
    name, api, unit, digits, share = "50 digits", ref, 1e-50, 55, 0.2
    growth = math.inf

    def numbers(self, values):
        return np.frompyfunc(mpmath.mpc, 1, 1)(exact(values)).tolist()

    def space(self, space):
        return ref.Space(self.numbers(space.angles), list(space.modes))

    def data(self, disk, modes, coordinates):
        return ref.ModalData(*disk, modes, self.numbers(coordinates))

    def modal_data(self, field, disk, centre, modes):
        return ref.modal_data(field, disk.k, centre, disk.h, modes)

    def problem(self, fan):
        *corners, hub, centre = ((z.real, z.imag) for z in self.numbers([*fan.corners, fan.hub, fan.centre]))
        turns, cells = [turn.real for turn in self.numbers(fan.turns)], []
        for j, (start, end) in enumerate(zip(corners, corners[1:] + corners[:1], strict=True)):
            arc = ref.Arc(centre, fan.radius, turns[j], turns[j + 1], "0")
            rim = arc if fan.is_round else ref.Segment(start, end, str(j))
            edges = [ref.Segment(hub, start), rim, ref.Segment(end, hub)]
            cells.append(ref.Cell(edges, fan.centres[j], fan.wavenumbers[j]))
        return ref.Problem(cells, self.conditions(fan), *fan.fluxes)

    @remembered(32)
    def system(self, fan):
        return ref.assemble(self.problem(fan), list(map(self.space, fan.spaces)))

    def normal_form(self, matrix):
        form = ref.graph_riesz(self.numbers(matrix))
        return form, form.normalized


BINARY64, FIFTY_DIGITS = Binary64(), FiftyDigits()
each_route = pytest.mark.parametrize("route", [BINARY64, FIFTY_DIGITS], ids=["binary64", "50-digits"])


def for_all(*cases, share=1.0, **strategies):
    """Check `property(route, **draws)` on each route: first the fixed `cases`, then draws.

    A case lists values in the order of the strategies. Binary64 gets at least the profile's number of
    draws; at 50 digits a costly property takes a `share` of that route's.
    """

    def decorate(statement):
        @each_route
        def test(route):
            for case in cases:
                statement(route, *case)
            fraction = max(1, share) if route is BINARY64 else share * route.share
            check_draws(partial(statement, route), strategies, math.ceil(settings().max_examples * fraction))

        test.__doc__ = statement.__doc__
        return test

    return decorate


def for_all_fans(*cases):
    """A run gives each of these statements the same fans, so that they share the quadrature."""
    fixed = [(fan,) for fan in (Fan(), ROUND, INTERFACE, FINE, *cases)]
    return for_all(*fixed, share=0.4, fan=fans(contrasts=interfaces))
