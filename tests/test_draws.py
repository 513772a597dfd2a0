"""The properties of proofs_checks get as many draws as the manual says, spread over their ranges."""

import numpy as np
import pytest
from hypothesis import settings

from proofs_checks.support.draws import disks, reals
from proofs_checks.support.routes import BINARY64, for_all
from proofs_checks.support.search import check_draws, require


def test_binary64_gets_every_draw_whatever_the_share_and_the_hypotheses():
    sizes = []

    @for_all(share=0.01, disk=disks, coin=reals(0, 1))
    def record(route, disk, coin):
        require(coin < 0.5)
        sizes.append(disk.size)

    record(BINARY64)
    assert len(sizes) == settings().max_examples >= 25
    assert np.histogram(sizes, np.geomspace(0.00999, 200.01, 6))[0].min() >= 5


def test_a_property_that_is_never_tried_fails():
    with pytest.raises(AssertionError, match="only 0 of"):
        check_draws(lambda x: require(x > 1), {"x": reals(0, 1)}, 1)


def test_a_failure_shows_its_draw():
    with pytest.raises(ZeroDivisionError, match=r"The draw was \{'x': 0\.\d+\}"):
        check_draws(lambda x: 1 / (x < 0.2), {"x": reals(0.1, 0.9)}, 25)
