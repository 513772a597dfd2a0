"""Running a property on independent draws, and counting only those that meet its hypotheses."""

import os
import secrets
import zlib
from collections import Counter

import numpy as np
from hypothesis import HealthCheck, Phase, assume, currently_in_test_context, given, seed, settings
from hypothesis import strategies as st

from .draws import SIZES

SEED = int(os.environ.get("TREFFTZ_SEED") or secrets.randbits(32))
"""Of the deep profile's draws."""
MOST_TRIES = 20  # for each draw that counts
STRATA = 5


class Unsuitable(AssertionError):
    """The input fails a hypothesis of the statement."""


def require(condition):
    """Replace a draw that fails a hypothesis of the statement. A fixed case must meet it."""
    if currently_in_test_context():
        assume(condition)
    if not condition:
        raise Unsuitable


def draw(strategies, number):
    """One search for each draw: within a search, hypothesis starts simple and then varies what it has."""
    found = []

    @seed(number if settings().derandomize else (SEED + 1) << 40 | number)
    @settings(max_examples=2, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.fixed_dictionaries(strategies))
    def record(values):
        found.append(values)

    record()
    return found[-1]


def stratum(values):
    """Which fifth of the range of log κh holds the draw's disk or mesh, if it has one."""
    sizes = [value.size for value in values.values() if hasattr(value, "size")]
    return int(np.searchsorted(np.geomspace(*SIZES, STRATA + 1)[1:-1], sizes[0])) if sizes else None


def check_draws(statement, strategies, count):
    """Check `count` draws that meet the statement's hypotheses, an equal share of them in each stratum.

    A failure shows its input as it was drawn: shrinking would repeat the quadrature for minutes.
    """
    passed, first = Counter(), zlib.crc32(" ".join(strategies).encode())
    for number in range(first, first + MOST_TRIES * count):
        values = draw(strategies, number)
        if (where := stratum(values)) is not None and passed[where] >= count / STRATA:
            continue
        try:
            statement(**values)
        except Unsuitable:
            continue
        except Exception as error:
            error.add_note(f"The draw was {values!r}")
            raise
        passed[where] += 1
        if passed.total() == count:
            return
    raise AssertionError(f"only {passed.total()} of {MOST_TRIES * count} draws meet the hypotheses: {passed}")
