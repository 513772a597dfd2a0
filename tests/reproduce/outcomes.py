"""Each item's outcome, computed once for all the tests that judge it."""

from functools import cache
from importlib import import_module

import pytest

from reproduce.runner import item_names

QUICK = {f"table{n}" for n in (1, 2, 3, 4, 5, 7, 12, 13, 16, 17, 18)} | {
    f"figure{n}" for n in (1, 2, 3, 5, 6)
}
ITEMS = [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in item_names()]


@cache
def outcome(name):
    return import_module(f"reproduce.items.{name}").compute(lambda line: None)


def expected(name):
    return import_module(f"reproduce.paper.{name}").EXPECTED
