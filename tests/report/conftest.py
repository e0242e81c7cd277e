import pytest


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
