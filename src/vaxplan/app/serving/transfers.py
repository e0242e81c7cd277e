"""Uploads and downloads. They pass Shiny by, whose uploads have no limit on their size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from vaxplan.app.control.answers import attach
from vaxplan.app.control.desk import Desk
from vaxplan.app.forms.wording import Wording
from vaxplan.app.projects import archive, uploads
from vaxplan.errors import InputError
from vaxplan.i18n.catalogue import LOCALES
from vaxplan.storage.files import unwritable

_SERVED = {
    ".svg": "image/svg+xml",
    ".html": "text/html",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
}
# A project may have come from someone else, so none of its files may run as a page of the app.
_INERT = {
    "Content-Security-Policy": (
        "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    ),
    "Cache-Control": "no-cache",
}


class Transfers:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._workspace = desk, desk.workspace
        self.routes = [
            Route("/upload", self.upload, methods=["POST"]),
            Route("/files/{project}/{name:path}", self.file),
            Route("/folder/{project}/{number:int}", self.folder),
        ]

    async def upload(self, request: Request) -> Response:
        """The body is the file. One that cannot be used is answered with an `error` to show."""
        asked = request.query_params
        say = Wording(asked["lang"] if asked.get("lang") in LOCALES else "en")
        try:
            with self._workspace.scratch() as scratch:
                if not await _receive(request, file := scratch / "upload"):
                    return JSONResponse({"error": say(uploads.TOO_LARGE)}, 413)
                where = asked.get("project", ""), asked["field"], asked["name"]
                return JSONResponse(await run_in_threadpool(self._keep, file, *where))
        except InputError as error:
            return JSONResponse({"error": say.text(error.message)})
        except OSError as error:
            return JSONResponse(
                {"error": say.text(unwritable(self._workspace.folder, error).message)}
            )
        except (LookupError, ClientDisconnect):
            return Response(status_code=400)

    def _keep(self, file: Path, name: str, field: str, called: str) -> dict[str, str]:
        if field == "import":
            reply = {"go": f"#/{self._workspace.adopt(file, called).folder.name}/4"}
        elif project := self._workspace.project(name):
            attach(project, field, (file, called))
            reply = {}
        else:
            raise KeyError(name)
        self._desk.changed()
        return reply

    def file(self, request: Request) -> Response:
        project = self._workspace.project(request.path_params["project"])
        try:
            path = project and project.path(request.path_params["name"])
            if not path or path.suffix not in _SERVED or not path.is_file():
                return Response(status_code=404)
            stream = path.open("rb")  # at once, since a new run may delete it
        except (InputError, OSError):
            return Response(status_code=404)
        headers = _INERT if path.suffix == ".svg" else _INERT | _saved_as(path.name)
        return StreamingResponse(_pieces(stream), headers=headers, media_type=_SERVED[path.suffix])

    def folder(self, request: Request) -> Response:
        project, number = (
            self._workspace.project(request.path_params["project"]),
            request.path_params["number"],
        )
        for run in project.runs("plan") if project else ():
            if run.number == number and run.result.state == "done":
                stream = tempfile.TemporaryFile(dir=self._workspace.folder)  # noqa: SIM115
                archive.pack(run.folder, stream)
                saved = _saved_as(f"plan-{number}.zip")
                return StreamingResponse(
                    _pieces(stream), headers=saved, media_type="application/zip"
                )
        return Response(status_code=404)


async def _receive(request: Request, file: Path) -> bool:
    """False as soon as the body is known to be over the limit."""
    if int(request.headers.get("content-length", 0)) > uploads.MOST_BYTES:
        return False
    with file.open("wb") as stream:
        async for piece in request.stream():
            if stream.tell() + len(piece) > uploads.MOST_BYTES:
                return False
            stream.write(piece)
    return True


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{quote(name)}"'}


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        stream.seek(0)
        while piece := stream.read(1 << 20):
            yield piece
