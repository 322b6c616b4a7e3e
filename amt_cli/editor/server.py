"""The editor's server. It listens on 127.0.0.1 alone, and no request names a path.

GET   /            the page, or without a document the place to drop a recording
GET   /state  /pages  /recording  /progress  /export?format=  /earlier?name=
POST  /edit        {"revision": N, "edit": {"name": ..., ...}}; the names `undo` and `redo` need no more
POST  /upload?name=&playing=&words=
POST  /resume?name=&number=   opens one of the pieces that /earlier has listed for that name
POST  /recording?name=        the piece's recording, if it could not be found

Every request needs the token and the right Host, and a POST also the right Origin. An error is {"error": cause}.
"""

import json
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec
from werkzeug import Request as HttpRequest
from werkzeug import Response
from werkzeug.exceptions import Conflict, Forbidden, HTTPException, NotFound
from werkzeug.serving import make_server

from amt_cli.editor import state, uploads
from amt_cli.editor.document import Document, OutdatedError
from amt_cli.editor.edits import parse_edit
from amt_cli.editor.opening import Request
from amt_cli.formats.table import FROM_NOTES
from amt_cli.formats.views.engraving import engraver
from amt_cli.formats.views.web import page
from amt_cli.music.instruments import instruments
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, naming, one_line
from amt_cli.runtime.threads import using_threads

HOST = "127.0.0.1"
LARGEST_UPLOAD, LARGEST_EDIT = 2 << 30, 8 << 20  # bytes
_USUAL_PORT = 80  # browsers leave it out of Host and Origin
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_UNDO, _REDO = {"name": "undo"}, {"name": "redo"}
_STATUSES = {OutdatedError: 409, SettingsError: 400, InputError: 507}


class _Change(msgspec.Struct):
    revision: int
    edit: dict[str, Any]


class Editor:
    """`request_for` gives the settings for an upload, from those that the page has chosen."""

    def __init__(self, request_for: Callable[[dict[str, object]], Request], port: int = 0) -> None:
        self.document: Document | None = None
        self._request_for, self._token = request_for, secrets.token_urlsafe(24)
        self._opening: uploads.Opening | None = None
        self._changing = threading.Lock()
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
        with naming(f"port {port}"), socket.create_server((HOST, port)) as listening:
            self._server = make_server(HOST, port, HttpRequest.application(self._answer), True, fd=listening.fileno())
            port = listening.getsockname()[1]
        self._host = HOST if port == _USUAL_PORT else f"{HOST}:{port}"
        self.address = f"http://{self._host}/?token={self._token}"

    def serve(self) -> None:
        """Answer requests until Ctrl-C or `stop`. An edit that is being saved is finished first."""
        with engraver.kept():
            self._server.serve_forever(poll_interval=0.1)
        with self._changing:
            self._server.server_close()

    def stop(self) -> None:
        self._server.shutdown()

    def _answer(self, request: HttpRequest) -> Response:
        routes: dict[tuple[str, str], Callable[[HttpRequest], Response]] = {
            ("GET", "/"): self._page,
            ("GET", "/state"): self._state,
            ("GET", "/pages"): lambda _: _json(state.pages_of(self._open().piece)),
            ("GET", "/recording"): lambda _: _json(state.recording_of(self._open().piece)),
            ("GET", "/export"): self._export,
            ("GET", "/progress"): self._progress,
            ("GET", "/earlier"): lambda request: _json([str(path.absolute()) for path in _earlier(request)]),
            ("POST", "/edit"): self._edit,
            ("POST", "/upload"): self._receive,
            ("POST", "/resume"): self._resume,
            ("POST", "/recording"): self._receive_recording,
        }
        try:
            self._check(request)
            if (request.method, request.path) not in routes:
                raise NotFound("there is no such page")
            with report.collecting(), using_threads():
                response = routes[request.method, request.path](request)
        except HTTPException as error:
            response = _json({"error": error.description}, error.code or 400)
        except Exception as error:
            status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
            response = _json({"error": one_line(error, "amt")}, status)
        response.headers.update(_HEADERS)
        return response

    def _check(self, request: HttpRequest) -> None:
        has_the_token = secrets.compare_digest(request.args.get("token", "").encode(), self._token.encode())
        if not has_the_token or request.headers.get("Host", "").removesuffix(f":{_USUAL_PORT}") != self._host:
            raise Forbidden("open the address that amt edit printed")
        if request.method != "GET" and request.headers.get("Origin") != f"http://{self._host}":
            raise Forbidden("only the editor's own page may change the piece")

    def _open(self) -> Document:
        if not self.document:
            raise Conflict("no piece is open")
        return self.document

    def _page(self, _: HttpRequest) -> Response:
        with self._changing:
            known = self.document and state.state_of(self.document)
        html = page.editor_page(known) if known else page.welcome_page(instruments(), Path.cwd())
        return Response(html, mimetype="text/html")

    def _state(self, _: HttpRequest) -> Response:
        with self._changing:
            return _json(state.state_of(self._open()))

    def _edit(self, request: HttpRequest) -> Response:
        request.max_content_length = LARGEST_EDIT
        try:
            change = msgspec.json.decode(request.get_data(), type=_Change)
        except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
            raise SettingsError(f"not an edit: {error}") from error
        with self._changing:
            document = self._open()
            edit = None if change.edit in (_UNDO, _REDO) else parse_edit(change.edit)
            if edit is None or edit.names_a_place:
                document.check_revision(change.revision)
            if edit:
                document.apply(edit)
            elif change.edit == _UNDO:
                document.undo()
            else:
                document.redo()
            return _json(state.state_of(document))

    def _export(self, request: HttpRequest) -> Response:
        document, format = self._open(), request.args.get("format", "")
        if format not in FROM_NOTES:
            raise SettingsError(f"unknown format; choose from {', '.join(FROM_NOTES)}")
        return Response(state.exported(document, format), mimetype="application/octet-stream")

    def _receive(self, request: HttpRequest) -> Response:
        request.max_content_length = LARGEST_UPLOAD
        with uploads.received(request.stream, Path()) as upload, self._changing:
            self._check_idle()
            path, is_new = uploads.stored(upload, request.args.get("name", ""), Path())
            chosen = {} if path.suffix.lower() == ".json" else _choices(request)  # a saved piece opens as it is
            self._opening = uploads.Opening(path, is_new, self._request_for(chosen), self._opened)
        return self._progress(request)

    def _resume(self, request: HttpRequest) -> Response:
        pieces, number = _earlier(request), request.args.get("number", -1, int)
        if number not in range(len(pieces)):
            raise NotFound("that piece is no longer there")
        with self._changing:
            self._check_idle()
            as_saved = self._request_for({})._replace(given=(), output=None)
            self._opening = uploads.Opening(pieces[number], False, as_saved, self._opened)
        return self._progress(request)

    def _receive_recording(self, request: HttpRequest) -> Response:
        request.max_content_length = LARGEST_UPLOAD
        document, name = self._open(), request.args.get("name", "")
        with uploads.received(request.stream, document.path.parent) as upload, self._changing:
            document.change_to(uploads.with_recording(document.piece, upload, name, document.path.parent))
            return _json(state.state_of(document))

    def _check_idle(self) -> None:
        if self.document or (self._opening and not self._opening.error):
            raise Conflict("a piece is open already; start amt edit again for another")

    def _opened(self, document: Document) -> None:
        self.document = document

    def _progress(self, _: HttpRequest) -> Response:
        opening = self._opening
        known = {"stage": opening.stage, "share": opening.share, "failure": opening.error} if opening else {}
        return _json({"isOpen": self.document is not None, **known})


def _choices(request: HttpRequest) -> dict[str, object]:
    """Read what the user has said of an upload, as settings."""
    playing = request.args.get("playing", "")
    chosen: dict[str, object] = {"instrument": playing} if playing else {}
    if playing == "song":
        chosen = {"parts": True, "notation.chords": True, "notation.sections": True}
    if request.args.get("words"):
        chosen["words.hear"] = True
    return chosen


def _earlier(request: HttpRequest) -> list[Path]:
    return uploads.edited_namesakes(request.args.get("name", ""), Path())


def _json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value, separators=(",", ":")), status, mimetype="application/json")
