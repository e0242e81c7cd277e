"""Lets through only the requests of the page that the printed address opened.

The token is the first part of every path. It is no cookie, since a browser would also send a
cookie to any other user's server on this machine.
"""

import base64
import hashlib
import re
import secrets

from shiny.html_dependencies import shiny_deps
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vaxplan.i18n import Language

_POLICY = (
    "default-src 'none'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self' ws://{host}; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _inline_scripts() -> str:
    """The digests of the scripts that Shiny writes into a page. No other inline script may run."""
    heads = "".join(str(each.head) for each in shiny_deps())
    digests = (
        hashlib.sha256(s.encode()).digest() for s in re.findall("<script>(.*?)</script>", heads)
    )
    return " ".join(f"'sha256-{base64.b64encode(each).decode()}'" for each in digests)


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str, say: Language) -> None:
        self._app, self._token, self._scripts = app, token, _inline_scripts()
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
        self._refusal = say("Open the whole address that vaxplan app printed in the terminal.")

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return False
        # A browser names the origin of every websocket and every POST, but not of a page or image.
        if (origins or scope.get("method") not in ("GET", "HEAD")) and origins != [
            f"http://{hosts[0]}"
        ]:
            return False
        given = scope["path"].removeprefix("/").partition("/")[0]
        return secrets.compare_digest(given.encode(errors="replace"), self._token.encode())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif not self._allows(scope):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                await PlainTextResponse(self._refusal, 403)(scope, receive, send)
        elif scope["path"] == f"/{self._token}" and scope["type"] == "http":
            await RedirectResponse(f"/{self._token}/")(scope, receive, send)
        else:
            policy = _POLICY.format(host=Headers(scope=scope)["host"], scripts=self._scripts)

            async def guarded(message: Message) -> None:
                if message["type"] == "http.response.start":
                    headers = MutableHeaders(scope=message)
                    headers.update(_HEADERS)
                    headers.setdefault("Content-Security-Policy", policy)
                await send(message)

            await self._app({**scope, "root_path": f"/{self._token}"}, receive, guarded)
