import pytest

from tests.app.page.browser import open_browser


@pytest.fixture(scope="module")
def session(serve, tmp_path_factory):
    with serve() as stack, open_browser(tmp_path_factory.mktemp("downloads")) as browser:
        browser.set_window_size(1280, 1000)
        yield stack, browser
