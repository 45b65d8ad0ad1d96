"""Keeps other sites out, though they run in the same browser."""

from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY = (
    "default-src 'none'; script-src 'self'{scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self' ws://{host}; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)


class LocalOnly:
    """A foreign Host is a name that was pointed at this machine. A foreign Origin is another site's page."""

    def __init__(self, app: ASGIApp, port: int, inline_scripts: Iterable[str] = ()) -> None:
        digests = (b64encode(sha256(script.encode()).digest()).decode() for script in inline_scripts)
        self.scripts = "".join(f" 'sha256-{digest}'" for digest in digests)
        names = ("127.0.0.1", "localhost")
        self.app, self.hosts = app, {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    def admits(self, headers: Headers) -> bool:
        hosts = headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self.hosts:
            return False
        # A link from elsewhere may open the page, but nothing may be fetched from there.
        fetched = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site") and headers.get("sec-fetch-mode") != "navigate"
        )
        return not fetched and all(origin == f"http://{hosts[0]}" for origin in headers.getlist("origin"))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = MutableHeaders(scope=message)
                added["content-security-policy"] = POLICY.format(
                    host=Headers(scope=scope)["host"], scripts=self.scripts
                )
                added["x-content-type-options"], added["referrer-policy"] = "nosniff", "same-origin"
            await send(message)

        if scope["type"] == "lifespan" or self.admits(Headers(scope=scope)):
            await self.app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse("This page answers only to its own address on this machine.", 403)(
                scope, receive, send
            )
