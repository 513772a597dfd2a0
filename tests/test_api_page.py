"""docs/api.md is what the docstrings give today, and they describe every public parameter."""

import pytest

from tools.api import PAGE, Page


@pytest.fixture(scope="module")
def page():
    return Page()


def test_every_public_name_and_parameter_is_described(page):
    assert page.gaps == []


def test_the_page_is_fresh(page):
    assert PAGE.read_text(encoding="utf-8") == page.text, "run python -m tools.api"
