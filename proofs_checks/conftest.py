"""The checks do their own arithmetic at a precision far above that of the code they judge."""

import pytest

pytest.register_assert_rewrite("proofs_checks.support")

from proofs_checks.support.exact import high_precision  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def _high_precision():
    with high_precision():
        yield
