"""Real Chromium, and the console's pages in it."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

_PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    """Not for longer than a module: while Playwright runs, no other event loop can."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    assert executable, "these tests need chromium on PATH: apt-get install chromium"
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def sign_in(browser):
    """Opens a page for a client's token. A script's error, or anything that the policy blocks, fails the test."""
    contexts, faults = [], []

    def open_page(client):
        contexts.append(browser.new_context(base_url=client.browser_url, viewport={"width": 1400, "height": 900}))
        page = contexts[-1].new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(client.browser_url) or faults.append(sent.url))
        page.goto(f"/sign-in?token={client.token}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
