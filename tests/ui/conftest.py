"""One server and one Chromium for all browser tests."""

import logging

import pytest

from benchmarks.browser import AppServer, chromium, new_page, wait_until_built


@pytest.fixture(scope="session")
def app_server():
    with AppServer() as server:
        yield server


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(app_server, browser, caplog):
    """Open a page as a new visitor.

    A console error, an error in the server's log or a request that leaves loopback fails the test.
    """
    pages, problems = [], []

    def open_page(title="Explore", *, study=None, tablet=False, query=""):
        page = new_page(browser, problems, tablet=tablet)
        pages.append(page)
        page.goto(app_server.url(title, study=study, query=query))
        wait_until_built(page, title)
        return page

    yield open_page
    logged = [each for each in caplog.get_records("call") if each.levelno >= logging.ERROR]
    for page in pages:
        page.context.close()
    app_server.close_sessions()
    assert not problems + [each.getMessage() for each in logged]
