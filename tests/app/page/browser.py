"""Drives the page in headless Chromium."""

import os
import re
import shutil
from contextlib import suppress

import pytest
from selenium import webdriver
from selenium.common import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.remote.webelement import WebElement

from benchmarks.stack import NotInstalled, until

MARKUP = "<img src=x onerror=document.title='run'>"


def open_browser(downloads):
    if not (driver := shutil.which("chromedriver")):
        raise NotInstalled("Chromium (chromedriver) is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = ["headless", "disable-gpu", "disable-quic", "disable-background-networking", "disable-component-update"]
    for flag in [
        *flags,
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    """Leaving its `with` fails the test if the console has shown an error that the test did not `allow`."""

    def __init__(self, browser):
        self.browser, self._allowed = browser, []
        self.allow("/favicon.ico", 404)  # asked for on a visit to a route that is no page

    def __enter__(self):
        return self

    def __exit__(self, *_):
        assert (errors := self.console_errors()) == [], "\n".join(errors)

    def allow(self, path, status):
        """Chromium reports every refused request as an error. `path` is a pattern for the end of the URL's path."""
        self._allowed.append(rf"\S*{path}(\?\S*)? - Failed to load resource: .* status of {status} ")

    def console_errors(self):
        """Since the last call, with uncaught exceptions."""
        messages = [entry["message"] for entry in self.browser.get_log("browser")]
        return [each for each in messages if not any(re.match(pattern, each) for pattern in self._allowed)]

    def __getitem__(self, id_):
        return self.browser.find_element("id", id_)

    def press(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def tab_to(self, id_):
        for _ in range(30):
            if self.browser.switch_to.active_element.get_attribute("id") == id_:
                return
            ActionChains(self.browser).send_keys(Keys.TAB).perform()
        raise AssertionError(f"the keyboard does not reach {id_}")

    def report_text(self):
        until(self["report"].is_displayed)
        return until(lambda: self.browser.execute_script("return report.contentDocument.body?.innerText"))


def says(page, id_, text):
    try:
        until(lambda: text in page[id_].text)
    except TimeoutError:
        pytest.fail(f"{id_} lacks {text!r}: {page['result'].text[-600:]}")
    return page[id_].text


def on_first(page, selector, action=WebElement.click):
    """The page draws its grids and lists anew at any moment, so an element may be gone before it is used."""

    def attempt():
        with suppress(NoSuchElementException, StaleElementReferenceException):
            return [action(page.browser.find_element("css selector", selector))]

    return until(attempt)[0]


def cell(grid, row, column):
    return f"#{grid}-grid [data-row='{row}'][data-column='{column}']"


def keys(page, *typed):
    ActionChains(page.browser).send_keys(*typed).perform()


def pinch(page, node, *spreads):
    box = page.browser.execute_script(
        "arguments[0].scrollIntoView(); return arguments[0].getBoundingClientRect()", node
    )
    for type_, spread in zip(("touchStart", "touchMove", "touchEnd"), (*spreads, None), strict=True):
        fingers = [
            {"x": box["x"] + 50 + x, "y": box["y"] + 99, "id": at} for at, x in enumerate([0, spread] if spread else [])
        ]
        page.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": type_, "touchPoints": fingers})


def type_in(page, grid, row, column, text):
    on_first(page, cell(grid, row, column))
    keys(page, text, Keys.ENTER)


def shown_job(page):
    return re.search("#([0-9a-f]{32})", page.browser.current_url)[1]
