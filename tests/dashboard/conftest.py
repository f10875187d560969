from contextlib import ExitStack

import pytest

from ambler.dashboard import Dashboard
from ambler.dashboard.access import Access
from ambler.dashboard.app import create_app
from ambler.dashboard.retraining.job import Job
from ambler.dashboard.state import State
from ambler.storage.store import Store
from support.needs import tool


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "workspace"


@pytest.fixture
def store(workspace):
    with Store(workspace) as opened:
        yield opened


@pytest.fixture
def client_for(workspace):
    """The application without a socket, as if it were bound as `access` says."""
    return lambda access: create_app(State(workspace, Job(workspace)), access).test_client()


@pytest.fixture
def client(client_for):
    return client_for(Access())


@pytest.fixture
def dashboard(workspace):
    with Dashboard(workspace) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect  # Only here, so that the other tests need no browser.

    from ambler.bench.browser import chromium
    from support.browser import PATIENCE_MS

    tool("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as started:
        yield started


@pytest.fixture
def new_tab(browser, dashboard):
    from support.browser import Tab

    """No tab may log an error, but those that the test takes away, or ask another server."""
    tabs = []
    with ExitStack() as closing:

        def make(url=dashboard.url, **settings):
            tabs.append(Tab(browser, url, **settings))
            closing.callback(tabs[-1].page.close)
            return tabs[-1]

        yield make
    assert [(tab.errors, tab.foreign_requests) for tab in tabs] == [([], [])] * len(tabs)


@pytest.fixture
def tab(new_tab):
    return new_tab()
