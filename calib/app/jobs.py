"""Long work is the command line in a process of its own, which resumes where it was stopped."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

from calib.app.folder import Conflict, Folder
from calib.base.progress import PREFIX, VARIABLE

_LOG, _RECORD = "job.log", "job.json"
# In seconds: how long a job may take to stop by itself.
_PATIENCE = 5


class Jobs:
    """One at a time. What became of the last one is kept in the folder, and outlasts a restart."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        self._last = folder.recall(_RECORD) if (folder.root / ".calib-app").is_dir() else {}
        if self._last.get("state") == "running":
            self._last["state"] = "stopped"

    def start(self, kind: str, arguments: list[str]) -> None:
        if self.status().get("state") == "running":
            raise Conflict("Another job is running. Wait for it, or stop it.")
        settings = {VARIABLE: "1", "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
        # With -P, no file of the user's folder is taken for a module.
        with self._folder.own(_LOG).open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "calib", *arguments],
                cwd=self._folder.root,
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self._keep(kind=kind, state="running", number=self._last.get("number", 0) + 1)

    def stop(self) -> None:
        if (process := self._process) and process.poll() is None:
            self._process = None
            process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE)
            process.kill()
            process.wait()
            self._keep(state="stopped")

    def _keep(self, **facts: Any) -> None:
        self._last = self._last | facts
        self._folder.remember(_RECORD, self._last)

    def status(self) -> dict[str, Any]:
        """Its `kind` and `state`, each step with its share done, and the cause of a failure."""
        if (process := self._process) and (code := process.poll()) is not None:
            self._process = None
            self._keep(state="failed" if code else "done", code=code)
        if not self._last:
            return {}
        text = ""
        with suppress(OSError):
            text = self._folder.own(_LOG).read_text(encoding="utf-8", errors="replace")
        found = re.findall(rf"(?m)^{PREFIX} (\w+) (\d+) (\d+)$", text)
        steps = {
            name: int(done) / int(total) if int(total) else None for name, done, total in found
        }
        status = self._last | {"steps": steps}
        if self._last["state"] == "failed":
            said = re.search(r"(?ms)^error: (.*)|^Traceback.*\n(\S[^\n]*)\s*\Z", text)
            ended = f"the job ended with the code {self._last.get('code')}, perhaps out of memory"
            status["cause"] = (said[1] or said[2]).strip() if said else ended
        return status
