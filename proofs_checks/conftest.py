"""The checks do their own arithmetic at a precision far above that of the code they judge."""

import gc

import pytest

pytest.register_assert_rewrite("proofs_checks.support")

from proofs_checks.support.exact import high_precision  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def _high_precision():
    gc.freeze()  # or each of the many collections would walk all of sympy
    with high_precision():
        yield
    gc.unfreeze()
