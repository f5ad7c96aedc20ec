"""`calib app` in a process of its own on the loopback address, and Chromium on its page."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from browser import CHROMIUM
from plants import ROOT

_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_FLAGS.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")


class App:
    def __init__(self, folder, address):
        self.folder, self.address, parts = folder, address, urlsplit(address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def request(self, method, path, body=None, token=True, **headers):
        """The status and the content of the answer."""
        headers = {"Cookie": f"calib-{self.port}={self.token}"} | headers if token else headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        try:
            connection.request(
                method, path, body, {k.replace("_", "-"): x for k, x in headers.items()}
            )
            answer = connection.getresponse()
            content, is_json = answer.read(), "json" in answer.getheader("Content-Type", "")
            return answer.status, json.loads(content) if is_json else content
        finally:
            connection.close()

    def ask(self, action, expected=200, **given):
        status, found = self.request("POST", f"/api/{action}", json.dumps(given))
        assert status == expected, found
        return found

    def change(self, action, expected=200, **given):
        return self.ask(action, expected, version=self.pulse["version"], **given)

    def set(self, key, value):
        return self.change("edit", changes=[{"key": key, "value": value}])

    @property
    def pulse(self):
        return self.request("GET", "/pulse")[1]


@contextmanager
def serving(folder, path=ROOT):
    """`path` is where `calib` is imported from."""
    command = [sys.executable, "-P", "-m", "calib", "app", str(folder), "--no-browser"]
    env = os.environ | {"PYTHONPATH": str(path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield App(
                folder, next(line for line in process.stdout if line.startswith("http")).strip()
            )
        finally:
            process.terminate()


@contextmanager
def browsing(app, scheme="light"):
    """A page at a laptop's size. Its `faults` are whatever the console calls an error."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        size = {"width": 1366, "height": 768}
        page = browser.new_page(viewport=size, color_scheme=scheme, timezone_id="America/Chicago")
        page.faults = []
        page.on("pageerror", lambda error: page.faults.append(error.stack))
        page.on("console", lambda said: said.type == "error" and page.faults.append(said.text))
        page.set_default_timeout(180_000)
        page.goto(app.address)
        yield settled(page)
        browser.close()


def settled(page):
    """Once the page has waited for nothing for a moment."""
    while True:
        page.wait_for_selector('body[data-busy="0"]')
        page.wait_for_timeout(60)
        if page.get_attribute("body", "data-busy") == "0":
            return page
