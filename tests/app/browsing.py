"""Drives the page in headless Chromium."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import Keys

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
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, id_):
        return self.browser.find_element("id", id_)

    def press(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def tab_to(self, id_):
        for _ in range(30):
            if self.browser.switch_to.active_element.get_attribute("id") == id_:
                return
            webdriver.ActionChains(self.browser).send_keys(Keys.TAB).perform()
        raise AssertionError(f"the keyboard does not reach {id_}")

    def report_text(self):
        until(self["report"].is_displayed)
        return until(lambda: self.browser.execute_script("return report.contentDocument.body?.innerText"))
