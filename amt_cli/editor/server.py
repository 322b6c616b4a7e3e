"""The editor's server. It listens on 127.0.0.1 alone, and no request names a path. `piece` is a document's number.

GET   /?piece=                  that piece's page; without a number the last to be opened, or else the first page
GET   /state?unless=            its state, or null if it still has that revision
GET   /sheet  /recording  /leaf?number=&first=&expected=  /export?format=
POST  /edit                     {"revision": N, "edit": {"name": ..., ...}}, which edits/ describes
POST  /recording?name=          the piece's recording, if it could not be found
GET   /pieces  /earlier?name=   the saved pieces; and the edited ones that came from an upload of that name
POST  /open?key=  /upload?name=&choices=  /again?choices=  /align?name=                 each begins to open a piece
GET   /progress,  POST /cancel

Every request needs the token and the right Host, and a POST also the right Origin. An error is {"error": cause}.
"""

import logging
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

import msgspec
from werkzeug import Request as HttpRequest
from werkzeug import Response
from werkzeug.exceptions import Forbidden, HTTPException, NotFound
from werkzeug.serving import make_server

from amt_cli.editor import data, pages, shelf, state, uploads
from amt_cli.editor.desk import BusyError, Desk
from amt_cli.editor.document import Document, OutdatedError
from amt_cli.editor.edits import parse_edit
from amt_cli.editor.leaves import leaf_of
from amt_cli.editor.opening import Request
from amt_cli.editor.wording import for_the_page, of_a_wrong_field
from amt_cli.formats.table import FROM_NOTES
from amt_cli.formats.views.engraving import engraver
from amt_cli.formats.views.web.data import encoded
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, naming, one_line
from amt_cli.runtime.files.text import printable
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
_STATUSES = {OutdatedError: 409, BusyError: 423, SettingsError: 400, InputError: 507}
_MOST_ON_A_PAGE = 400  # bars
_AN_OLD_ADDRESS = """This address is from an earlier run of amt edit. Your work is saved.
Open the address that amt edit has printed this time."""


class _Change(msgspec.Struct):
    revision: int
    edit: dict[str, Any]


class Editor:
    """`request_for` gives the settings for an upload, from those that the page has chosen."""

    def __init__(self, request_for: Callable[[dict[str, object]], Request], port: int = 0) -> None:
        self.desk, self._token = Desk(request_for), secrets.token_urlsafe(24)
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
        routes: dict[tuple[str, str], Callable[[HttpRequest], object]] = {
            ("GET", "/"): self._page,
            ("GET", "/state"): self._news,
            ("GET", "/leaf"): self._leaf,
            ("GET", "/sheet"): lambda request: state.sheet_of(self._document(request).piece),
            ("GET", "/recording"): lambda request: state.recording_of(self._document(request).piece),
            ("GET", "/export"): self._export,
            ("GET", "/pieces"): lambda _: list(self.desk.saved_pieces().values()),
            ("GET", "/earlier"): _earlier,
            ("GET", "/progress"): lambda _: self.desk.progress,
            ("POST", "/edit"): self._edit,
            ("POST", "/recording"): self._receive_recording,
            ("POST", "/open"): self._open,
            ("POST", "/upload"): self._receive,
            ("POST", "/again"): self._again,
            ("POST", "/align"): self._receive_score,
            ("POST", "/cancel"): lambda _: self.desk.cancel(),
        }
        try:
            self._check(request)
            if (request.method, request.path) not in routes:
                raise NotFound("there is no such page")
            with report.collecting(), using_threads():
                answer = routes[request.method, request.path](request)
            response = answer if isinstance(answer, Response) else _json(answer)
        except HTTPException as error:
            is_for_a_person = request.path == "/" and isinstance(error, Forbidden)
            response = (
                Response(_AN_OLD_ADDRESS, 403)
                if is_for_a_person
                else _json({"error": error.description}, error.code or 400)
            )
        except Exception as error:
            status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
            response = _json({"error": printable(for_the_page(one_line(error, "amt")))}, status)
        response.headers.update(_HEADERS)
        return response

    def _check(self, request: HttpRequest) -> None:
        has_the_token = secrets.compare_digest(request.args.get("token", "").encode(), self._token.encode())
        if not has_the_token or request.headers.get("Host", "").removesuffix(f":{_USUAL_PORT}") != self._host:
            raise Forbidden("open the address that amt edit printed")
        if request.method != "GET" and request.headers.get("Origin") != f"http://{self._host}":
            raise Forbidden("only the editor's own page may change the piece")

    def _number(self, request: HttpRequest) -> int:
        number = request.args.get("piece", len(self.desk.documents) - 1, int)
        if number not in range(len(self.desk.documents)):
            raise NotFound("no such piece is open")
        return number

    def _document(self, request: HttpRequest) -> Document:
        return self.desk.documents[self._number(request)]

    def _page(self, request: HttpRequest) -> Response:
        html = pages.editor_page(self._state(request)) if self.desk.documents else pages.first_page()
        return Response(html, mimetype="text/html")

    def _state(self, request: HttpRequest) -> data.State:
        with self._changing:
            return state.state_of(self._document(request), self._number(request))

    def _news(self, request: HttpRequest) -> data.State | None:
        document = self._document(request)
        is_known = request.args.get("unless", type=int) == document.revision and not document.trouble
        return None if is_known else self._state(request)

    def _leaf(self, request: HttpRequest) -> data.Leaf:
        number, first, expected = (request.args.get(name, 0, int) for name in ("number", "first", "expected"))
        return leaf_of(
            self._document(request).piece, max(number, 1), max(first, 0), min(max(expected, 1), _MOST_ON_A_PAGE)
        )

    def _edit(self, request: HttpRequest) -> data.State:
        request.max_content_length = LARGEST_EDIT
        try:
            change = msgspec.json.decode(request.get_data(), type=_Change)
        except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
            raise SettingsError(f"not an edit: {error}") from error
        with self._changing, report.collecting() as cautions:
            document, command = self._document(request), parse_edit(change.edit)
            if command.names_a_place:
                document.check_revision(change.revision)
            shown = document.piece if change.revision == document.revision else None
            news = self.desk.perform(document, command)
            answer = state.state_of(document, self._number(request), shown)
        answer.news, answer.notices = news, list(map(for_the_page, cautions))
        return answer

    def _export(self, request: HttpRequest) -> Response:
        """Whatever the file lacks is said in a header, a line for each thing."""
        document, format = self._document(request), request.args.get("format", "")
        if format not in FROM_NOTES:
            raise SettingsError(f"unknown format; choose from {', '.join(FROM_NOTES)}")
        with report.collecting() as cautions:
            file = state.exported(document, format)
        notices = quote("\n".join(printable(for_the_page(line)) for line in cautions))
        return Response(file, mimetype="application/octet-stream", headers={"Notices": notices})

    def _open(self, request: HttpRequest) -> None:
        paths = [path for path, piece in self.desk.saved_pieces().items() if piece.key == request.args.get("key")]
        if not paths:
            raise NotFound("that piece is no longer there")
        with self._changing:
            self.desk.open_saved(paths[0])

    def _receive(self, request: HttpRequest) -> None:
        choices, name = _choices(request), request.args.get("name", "")
        self.desk.check_choices(choices)
        with _received(request, Path()) as upload, self._changing:
            self.desk.check_idle()
            self.desk.open_upload(*uploads.stored(upload, name, Path()), name, choices)

    def _again(self, request: HttpRequest) -> None:
        with self._changing:
            self.desk.transcribe_again(self._document(request), _choices(request))

    def _receive_score(self, request: HttpRequest) -> None:
        document, name = self._document(request), request.args.get("name", "")
        with _received(request, document.path.parent) as upload, self._changing:
            self.desk.check_idle()
            self.desk.align(document, *uploads.stored(upload, name, document.path.parent))

    def _receive_recording(self, request: HttpRequest) -> data.State:
        document, name = self._document(request), request.args.get("name", "")
        with _received(request, document.path.parent) as upload, self._changing:
            document.change_to(uploads.with_recording(document.piece, upload, name, document.path.parent))
            return state.state_of(document, self._number(request))


def _received(request: HttpRequest, folder: Path) -> AbstractContextManager[IO[bytes]]:
    request.max_content_length = LARGEST_UPLOAD
    return uploads.received(request.stream, folder)


def _choices(request: HttpRequest) -> data.Choices:
    try:
        return msgspec.json.decode(request.args.get("choices", "{}"), type=data.Choices)
    except msgspec.DecodeError as error:
        raise SettingsError(of_a_wrong_field(str(error)) or f"those are no choices: {error}") from error


def _earlier(request: HttpRequest) -> list[data.SavedPiece]:
    return list(filter(None, map(shelf.described, uploads.edited_namesakes(request.args.get("name", ""), Path()))))


def _json(value: object, status: int = 200) -> Response:
    return Response(encoded(value), status, mimetype="application/json")
