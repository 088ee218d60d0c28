"""Debian's Chromium, and pages that fail their test when anything goes wrong inside them."""

import re
from contextlib import contextmanager
from urllib.parse import urlsplit

# An upload replays at low priority, so it takes minutes while other tests keep a slow machine busy.
PATIENCE_MS = 300_000

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
]


@contextmanager
def chromium(executable):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, url, **options):
    """A page that may talk only to `url`, against which its addresses are resolved.

    It fails on any console error, uncaught exception, or request for another server, which is not
    sent. `page.allow_errors(pattern)` excuses the errors whose text or address matches.
    """
    options = {"viewport": {"width": 1400, "height": 900}, "locale": "en-GB"} | options
    errors, outside, allowed = [], [], []

    def note(message):
        if message.type == "error":
            errors.append(f"{message.text} ({message.location['url']})")

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    own = urlsplit(url)
    with browser.new_context(base_url=url, **options) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route(re.compile(rf"^(?!{re.escape(f'{own.scheme}://{own.netloc}')}/)"), refuse)
        context.on("console", note)
        context.on("weberror", lambda error: errors.append(f"uncaught: {error.error.stack}"))
        page = context.new_page()
        page.allow_errors = allowed.append
        yield page
    assert not outside, f"the page asked another server: {outside}"
    unexpected = [e for e in errors if not any(re.search(pattern, e) for pattern in allowed)]
    assert not unexpected, f"the page had errors: {unexpected}"
