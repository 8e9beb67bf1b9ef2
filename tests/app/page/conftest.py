import pytest

from tests.app.page.browser import Page, open_browser


@pytest.fixture(scope="module")
def session(serve, tmp_path_factory):
    with serve() as stack, open_browser(tmp_path_factory.mktemp("downloads")) as browser:
        browser.set_window_size(1280, 1000)
        yield stack, browser


@pytest.fixture
def page(session):
    stack, browser = session
    browser.get(f"{stack.url}/healthz")
    with Page(browser) as opened:
        opened.stack = stack
        yield opened
