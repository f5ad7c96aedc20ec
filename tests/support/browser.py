"""Headless Chromium with no network, driven through a pipe by its DevTools protocol."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
--disable-background-networking --disable-component-update --remote-debugging-pipe
--window-size=1100,1400"""
# Chromium will not start as root with its sandbox.
_FLAGS += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)


class Page:
    def __init__(self, process):
        self._process, self._count, self._buffer, self._session = process, 0, b"", {}
        self.events = []
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.send("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Network", "Runtime", "Log"):
            self.send(f"{domain}.enable")
        speeds = {"latency": 0, "downloadThroughput": 0, "uploadThroughput": 0}
        self.send("Network.emulateNetworkConditions", offline=True, **speeds)

    def send(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        os.write(self._process.stdin.fileno(), json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self._buffer:
                block = os.read(self._process.stdout.fileno(), 1 << 20)
                assert block, "Chromium has ended"
                self._buffer += block
            text, _, self._buffer = self._buffer.partition(b"\0")
            if (answer := json.loads(text)).get("id") == self._count:
                return answer["result"]
            self.events.append(answer)

    def value(self, expression):
        found = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        return found["result"].get("value") if "exceptionDetails" not in found else None

    def until(self, expression):
        deadline = time.monotonic() + 60
        while not (found := self.value(expression)):
            assert time.monotonic() < deadline, (expression, self.faults)
            time.sleep(0.05)
        return found

    def mouse(self, kind, x, y, clicks=0, held=False):
        button = "left" if clicks or held else "none"
        keys = {"button": button, "buttons": int(held or kind == "Pressed"), "clickCount": clicks}
        self.send("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **keys)

    @property
    def faults(self):
        kinds = ("Runtime.exceptionThrown", "Log.entryAdded")
        return [one["params"] for one in self.events if one.get("method") in kinds]

    @property
    def requests(self):
        asked = [one for one in self.events if one.get("method") == "Network.requestWillBeSent"]
        return {one["params"]["request"]["url"].partition(":")[0] for one in asked}


@contextmanager
def opened(path, profile, zone="UTC"):
    # Chromium reads commands from descriptor 3, and answers on 4.
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *_FLAGS.split()]
    shell += [f"--user-data-dir={profile}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            page = Page(process)
            page.send("Emulation.setTimezoneOverride", timezoneId=zone)
            page.send("Page.navigate", url=path.as_uri())
            page.until("document.body.dataset.charts")
            yield page
        finally:
            process.terminate()
