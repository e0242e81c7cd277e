import os
import shutil

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    """Chromium from VAXPLAN_CHROMIUM, or else from the PATH."""
    from playwright.sync_api import sync_playwright

    named = os.environ.get("VAXPLAN_CHROMIUM")
    names = [named] if named else ["chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Chromium is missing: put it on the PATH, or name it in VAXPLAN_CHROMIUM")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens a folder's report at a phone's width. Any error or request fails the test."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 740}), []

    def open_page(folder):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith((address, "data:")) or faults.append(r))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert not faults
