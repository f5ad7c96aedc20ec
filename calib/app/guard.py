"""Only the person who started the app may use it, and only from its own page."""

from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Plotly writes its own styles, and figures arrive as data.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The address carries the launch's token once, and a cookie carries it from then on."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token, self._cookie = app, token, f"calib-{port}"
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        if refusal := self._refusal(request):
            return await PlainTextResponse(refusal, 403, _HEADERS)(scope, receive, send)

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if "token" in request.query_params:
                    cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await self._app(scope, receive, sending)

    def _refusal(self, request: Request) -> str:
        host = request.headers.get("host", "")
        if host not in self._hosts:
            return "This app answers only at 127.0.0.1 and localhost."
        # A page on another port of this machine is sent the cookie too, and need name no origin.
        is_foreign = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        token = request.query_params.get("token")
        if request.headers.get("origin", f"http://{host}") != f"http://{host}" or (
            is_foreign and token is None
        ):
            return "This app answers only its own page."
        given = request.cookies.get(self._cookie, "") if token is None else token
        if not compare_digest(given.encode(errors="replace"), self._token.encode()):
            return 'Open the address that "calib app" printed, which holds its token.'
        return ""
