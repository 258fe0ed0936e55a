"""Headless Chromium, driven by Selenium.

    with chromium() as browser:
        browser.get(server.url("admin"))
        browser.click("#purge")
        browser.wait_for_text("#outcome", "Purged")
        assert browser.errors() == []
"""

import base64
import hashlib
import os
import shutil
import subprocess

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException, TimeoutException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 60  # seconds; only a failing test waits this long


class Browser(webdriver.Chrome):
    """Selenium's driver, with shorthands that take a CSS selector and wait for it to match."""

    def wait_until(self, condition):
        """Calls `condition` until it returns something true, and returns that."""
        wait = WebDriverWait(self, PATIENCE, 0.05, [StaleElementReferenceException])
        try:
            return wait.until(lambda _: condition())
        except TimeoutException:
            raise AssertionError(f"gave up at {self.current_url}, showing:\n{self.text('body')}") from None

    def find(self, selector):
        return self.wait_until(lambda: self.find_element(By.CSS_SELECTOR, selector))

    def text(self, selector):
        """The text of every element that matches now."""
        return self.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('\\n')", selector)

    def wait_for_text(self, selector, text):
        self.wait_until(lambda: text in self.text(selector))

    def click(self, selector):
        self.find(selector).click()

    def fill(self, selector, text):
        field = self.find(selector)
        field.clear()
        field.send_keys(text)

    def emulate(self, width=1280, height=900, dark=False):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600})
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": "dark" if dark else "light"}]})

    def errors(self):
        """The console's errors since the last call, failed requests among them."""
        return [entry["message"] for entry in self.get_log("browser") if entry["level"] == "SEVERE"]


def chromium(trust=None):
    """A browser with an empty profile. `trust` is the file of a server certificate to accept."""
    options = webdriver.ChromeOptions()
    options.binary_location = find_program("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in ("--headless", "--disable-gpu", "--disable-quic", "--disable-dev-shm-usage", "--no-first-run",
                 "--disable-background-networking", "--disable-component-update", "--disable-sync",
                 "--no-proxy-server", "--window-size=1280,900",
                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium will not start as root without it
    if trust:
        options.add_argument(f"--ignore-certificate-errors-spki-list={public_key_digest(trust)}")
    return Browser(service=Service(find_program("chromedriver")), options=options)


def find_program(name):
    path = shutil.which(name)
    assert path, f"{name} is not on PATH; ./dev test installs it"
    return path


def public_key_digest(certificate):
    pem = subprocess.check_output(["openssl", "x509", "-in", certificate, "-noout", "-pubkey"], text=True)
    der = base64.b64decode("".join(pem.splitlines()[1:-1]))
    return base64.b64encode(hashlib.sha256(der).digest()).decode()
