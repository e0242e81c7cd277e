import pytest
from app_driver import Server, Tab


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One app for all the tests. It must stop on Ctrl-C, with no worker and no traceback left."""
    running = Server(tmp_path_factory.mktemp("app"))
    yield running
    assert running.stop() == (0, [])
    assert "Traceback" not in running.errors


@pytest.fixture
def open_tab(browser, server):
    """Any console error, dialog or request to another address fails the test."""
    tabs = []

    def opened(*arguments, on=server, **options):
        tabs.append(Tab(browser, on, *arguments, **options))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
