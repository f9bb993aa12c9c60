"""Chromium, cut off from everything beyond loopback, and a record of what went wrong in it."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

LOOPBACK = ("127.0.0.1", "localhost", "::1")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    # Also stops what no page asked for, which routes never see.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def is_outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname not in LOOPBACK


@contextmanager
def open_page(chromium):
    """A Playwright page with two lists added: `errors` and `outside_requests`."""
    # Playwright runs an event loop in this thread, so it must not outlive the test.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        try:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            _watch(page)
            yield page
        finally:
            browser.close()


def _watch(page):
    page.errors, page.outside_requests = [], []

    def refuse(route):
        page.outside_requests.append(route.request.url)
        route.abort()

    def note(message):
        if message.type == "error":
            page.errors.append(f"{message.text} ({message.location.get('url')})")

    page.context.route(is_outside, refuse)
    page.on("console", note)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
