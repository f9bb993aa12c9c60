"""The browser fixture sees what the page tests say never happens."""

import pytest

from tests.support.browser import is_outside


@pytest.mark.slow
def test_console_errors_and_exceptions_are_recorded(page):
    page.set_content("<script>console.error('logged'); throw new Error('thrown')</script>")
    page.evaluate("0")
    assert [error.split()[0] for error in page.errors] == ["logged", "thrown"]


def test_only_loopback_and_local_content_count_as_inside():
    assert is_outside("https://cdn.invalid/127.0.0.1/a.js")
    assert not is_outside("http://127.0.0.1:8000/docs")
    assert not is_outside("data:image/png;base64,")
