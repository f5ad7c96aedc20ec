"""Serve one person's page on the loopback address."""

import inspect
import json
import os
import secrets
import signal
import socket
import threading
import traceback
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import uvicorn
from plotly.offline import get_plotlyjs
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from calib.app.desk import Desk
from calib.app.folder import Conflict, TooLarge, version_of
from calib.app.guard import Guard
from calib.base import fence
from calib.base.errors import ComputationError, InputError, Location
from calib.report.account import plain

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_DOWNLOADS = ("report.html", "results.xlsx", "parameters.nc", "summary.json")
# The report runs its own scripts, but as a stranger to this app.
_APART = "sandbox allow-scripts; default-src 'unsafe-inline' data:"
_MOST_BYTES = 2_000_000
_Endpoint = Callable[[Request], Awaitable[Response]]


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False), status, media_type="application/json")


def _answering(endpoint: _Endpoint, root: Path) -> _Endpoint:
    """Whatever goes wrong, the page is told why, and the server lives on."""

    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except (InputError, ComputationError, OSError) as error:
            status = {Conflict: 409, TooLarge: 413}.get(type(error), 400)  # type: ignore[arg-type]
            words = str(error).replace(f"{root}{os.sep}", "")
        except Exception as error:
            traceback.print_exc()
            status, words = 500, f"calib has a fault here ({error!r}); the terminal has more"
        # A browser logs every status of failure as a fault of the page, so it asks for none.
        is_page = request.headers.get("x-calib") == "page"
        return _json({"error": words, "status": status}, 200 if is_page else status)

    return answer


def application(desk: Desk) -> Starlette:
    # The plant's symbols serve one thread at a time.
    turn, plotly = threading.Lock(), cache(get_plotlyjs)
    actions = {name for name in vars(Desk) if not name.startswith("_")}

    def in_turn(work: Callable[[], Any]) -> Any:
        with turn:
            return work()

    async def static(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name == "plotly.js":
            return Response(plotly(), media_type=_TYPES[".js"])
        if name not in os.listdir(_STATIC):  # noqa: PTH208
            return Response(status_code=404)
        return FileResponse(_STATIC / name, media_type=_TYPES[Path(name).suffix])

    async def pulse(request: Request) -> Response:
        return _json({"version": version_of(desk.folder.raw()), "job": desk.jobs.status()})

    async def stop(request: Request) -> Response:
        await run_in_threadpool(desk.jobs.stop)
        return await pulse(request)

    async def act(request: Request) -> Response:
        if (name := request.path_params["name"]) not in actions:
            return Response(status_code=404)
        body = b""
        async for block in request.stream():
            if len(body := body + block) > _MOST_BYTES:
                raise TooLarge(f"a request may hold {_MOST_BYTES:,} bytes")
        try:
            given = inspect.signature(method := getattr(desk, name)).bind(
                **json.loads(body or "{}")
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot read this request ({error})") from None
        found = await run_in_threadpool(in_turn, partial(method, *given.args))
        return _json(found if name in ("slide", "columns") else plain(found))

    async def upload(request: Request) -> Response:
        folder, name, size = desk.folder, request.path_params["name"], 0
        folder.table(name)
        folder.check_size(name, int(request.headers.get("content-length", 0)))
        received = folder.own(f"upload-{uuid4().hex}")
        try:
            with received.open("xb") as file:
                async for block in request.stream():
                    folder.check_size(name, size := size + len(block))
                    file.write(block)
            return _json({"name": folder.take(received, name)})
        finally:
            received.unlink(missing_ok=True)

    async def download(request: Request) -> Response:
        name = request.path_params["name"]
        if name not in _DOWNLOADS or not (path := fence.permitted(desk.results / name)).is_file():
            return Response(status_code=404)
        if path.suffix == ".html":
            return FileResponse(path, headers={"Content-Security-Policy": _APART})
        return FileResponse(path, filename=name)

    routes: list[tuple[str, str, _Endpoint]] = [
        ("GET", "/", static),
        ("GET", "/static/{name}", static),
        ("GET", "/results/{name}", download),
        ("GET", "/pulse", pulse),
        ("POST", "/stop", stop),
        ("POST", "/api/{name}", act),
        ("PUT", "/files/{name:path}", upload),
    ]
    answering = partial(_answering, root=desk.folder.root)
    return Starlette(routes=[Route(at, answering(own), methods=[how]) for how, at, own in routes])


def serve(folder: Path, port: int, opens_browser: bool, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. A `port` of zero takes any that is free."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot use this as a folder ({error.strerror})", Location(folder)
        ) from None
    try:
        listening = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError):
        raise InputError(f"cannot listen on the port {port}; choose another --port") from None
    os.environ[fence.VARIABLE] = str(folder.resolve())
    desk, token, port = (
        Desk(folder.resolve()),
        secrets.token_urlsafe(24),
        listening.getsockname()[1],
    )
    guarded = Guard(application(desk), token, port)
    options = uvicorn.Config(
        guarded, log_level="warning", lifespan="off", ws="none", proxy_headers=False
    )
    announce(address := f"http://127.0.0.1:{port}/?token={token}")
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    # Uvicorn passes a signal on once it has shut down, and the job must stop first.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            uvicorn.Server(options).run([listening])
    finally:
        desk.jobs.stop()
