"""Putting the app together, and running it on the loopback address."""

import html
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.routing import Mount

from vaxplan.app.control.desk import Desk
from vaxplan.app.forms.wording import Wording
from vaxplan.app.pages import frame
from vaxplan.app.projects.workspace import Workspace
from vaxplan.app.serving.guard import Guard
from vaxplan.app.serving.session import serve_tab
from vaxplan.app.serving.transfers import Transfers
from vaxplan.countries import country_names
from vaxplan.errors import InputError
from vaxplan.i18n.catalogue import LOCALES

_LOOPBACK = "127.0.0.1"
_MOST_MESSAGE_BYTES = 1_000_000


def serve(
    folder: Path, port: int, lang: str | None, browser: bool, ready: Callable[[str], None]
) -> None:
    """Run the app until Ctrl-C.

    Args:
        folder: Where the projects are kept.
        port: The port to listen on, or 0 for any that is free.
        lang: The language that pages open in. By default, the browser's.
        browser: Whether to open the app in the user's browser.
        ready: Called with the address once it can be opened.
    """
    country_names()  # which says what to install, if the countries are missing
    with _listen(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address, desk = f"http://{_LOOPBACK}:{port}/{token}/", Desk(Workspace(folder))

        @asynccontextmanager
        async def lifespan(_: Starlette) -> AsyncIterator[None]:
            with desk.workspace.scratch() as scratch:
                desk.warm_up()
                ready(address)
                if browser:
                    _open(address, scratch)
                try:
                    yield
                finally:
                    desk.close()

        routes = [*Transfers(desk).routes, Mount("/", _shiny(desk, lang))]
        app = Guard(Starlette(routes=routes, lifespan=lifespan), port, token, Wording(lang or "en"))
        config = uvicorn.Config(
            app,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            ws_max_size=_MOST_MESSAGE_BYTES,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError:
        raise InputError(
            "{--port}: {port} is in use or not allowed. Give another, or leave it out.",
            port=str(port),
        ) from None


def _shiny(desk: Desk, lang: str | None) -> App:
    def document(request: Request) -> Any:
        preferred = request.headers.get("accept-language", "")[:2].lower()
        wishes = (request.query_params.get("lang"), lang, preferred, "en")
        say = Wording(next(code for code in wishes if code and code in LOCALES))
        return ui.page_html(frame.document(say), deps_replace_pattern=frame.SHINY_SCRIPTS)

    def tab(input: Inputs, output: Outputs, session: Session) -> None:
        serve_tab(desk, input, output, session)

    os.environ["SHINY_OTEL_COLLECT"] = "none"  # no traces, even where a collector has been set up
    assets = {"/assets": Path(__file__).with_name("assets")}
    return App(document, tab, static_assets=assets, test_mode=False)


def _open(address: str, scratch: Path) -> None:
    """By way of a private file, since other users can read a program's arguments."""
    page = scratch / "open.html"
    link = html.escape(address)
    page.write_text(
        f'<meta http-equiv="refresh" content="0;url={link}"><a href="{link}">vaxplan</a>'
    )
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
