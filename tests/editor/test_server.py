"""The editor's server, over a real socket on this machine."""

import json
import re
import socket
import subprocess
import threading
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
from support import AMT, ROOT, TUNE, amt, opened, refusal, song_file, wait_until

from amt_cli import SettingsError
from amt_cli.editor import server
from amt_cli.editor.leaves import leaf_of
from amt_cli.editor.opening import Request
from amt_cli.editor.wording import for_the_page
from amt_cli.formats.table import FORMATS, FROM_NOTES
from amt_cli.formats.views.web import content
from amt_cli.formats.writers import ready_for
from amt_cli.pipeline import transcribing
from amt_cli.pipeline.settings_loader import load_settings

VIOLIN = {"playing": "violin"}
DELETE = {"name": "delete", "notes": [2]}


class Page:
    """It asks as the editor's own page does, unless it is told otherwise."""

    def __init__(self, address):
        self.address = urlsplit(address)

    def ask(self, path, body=None, query="", token=None, **headers):
        connection = HTTPConnection(self.address.netloc, timeout=60)
        headers = {"Origin": f"http://{self.address.netloc}"} | headers
        target = f"{path}?{self.address.query if token is None else f'token={token}'}&{query}"
        connection.request("GET" if body is None else "POST", target, body, {k: v for k, v in headers.items() if v})
        with connection.getresponse() as response:
            return response.status, response.read()

    def state(self):
        return json.loads(self.ask("/state")[1])

    def edit(self, edit, revision=None, **options):
        return self.ask(
            "/edit", json.dumps({"revision": revision or self.state()["revision"], "edit": edit}), **options
        )


@pytest.fixture
def editor():
    editor = server.Editor(lambda chosen: Request(load_settings(None, None, chosen), chosen))
    serving = threading.Thread(target=editor.serve)
    serving.start()
    yield editor
    editor.stop()
    serving.join()


@pytest.fixture
def page(editor, draft):
    draft.save("draft.json")
    editor.desk.add(opened("draft.json"))
    return Page(editor.address)


def test_only_its_own_page_gets_in(page):
    saved = Path("draft.json").read_bytes()
    assert page.address.hostname == "127.0.0.1"
    for stranger in {"token": ""}, {"token": "guess"}, {"Host": "example.invalid"}:
        assert {page.ask(path, **stranger)[0] for path in ("/", "/state", "/export", "/recording")} == {403}
        assert page.edit(DELETE, **stranger)[0] == 403
    for origin in "", "null", "http://example.invalid":
        assert page.edit(DELETE, Origin=origin)[0] == 403
    assert page.ask("/draft.json")[0] == 404
    assert Path("draft.json").read_bytes() == saved


def test_a_second_tab_cannot_overwrite_the_first(page):
    revision = page.state()["revision"]
    assert page.edit(DELETE, revision)[0] == 200
    saved = Path("draft.json").read_bytes()
    assert page.edit({"name": "tempo", "change": "halve"}, revision)[0] == 409
    assert Path("draft.json").read_bytes() == saved


def test_what_is_no_edit_or_too_large_is_refused(page, monkeypatch):
    assert [page.ask("/edit", body)[0] for body in (b"{", b"[]", b"\xff")] == [400] * 3
    assert page.edit({"name": "undo"}) == (400, b'{"error":"there is nothing to undo"}')
    monkeypatch.setattr(server, "LARGEST_EDIT", 10)
    assert page.edit(DELETE)[0] == 413


def test_every_export_has_the_bytes_that_notate_gives(page):
    for edit in DELETE, {"name": "page", "option": "transpose", "value": "D"}:
        assert page.edit(edit)[0] == 200
    amt("notate", "draft.json", *(f"-oout/draft{FORMATS[format].suffixes[0]}" for format in FROM_NOTES))
    for format in set(FROM_NOTES) - {"json"}:
        assert (
            page.ask("/export", query=f"format={format}")[1]
            == Path(f"out/draft{FORMATS[format].suffixes[0]}").read_bytes()
        ), format


def test_an_upload_is_transcribed_and_its_name_chooses_no_folder(editor, song):
    page, data = Page(editor.address), song.read_bytes()
    song.write_text("another file of that name")
    assert b"Drop a recording" in page.ask("/")[1]
    page.ask("/upload", b"no sound", "name=broken.wav")
    assert "broken.wav" in wait_until(lambda: json.loads(page.ask("/progress")[1]).get("failure"))
    page.ask("/upload", data, f"name={quote('../song.wav')}")
    wait_until(lambda: editor.desk.documents)
    assert len(page.state()["notes"]) == len(TUNE)
    assert sorted(path.name for path in Path().iterdir()) == ["song-2.json", "song-2.wav", "song.wav"]
    assert song.read_text() == "another file of that name"


def test_a_pasted_text_is_kept_in_a_file_and_given_to_the_transcription(editor, song, monkeypatch):
    monkeypatch.setattr(transcribing, "from_sound", lambda source, settings: refuse(settings.words.lyrics))
    page, choices = Page(editor.address), {"words": True, "lyrics": "Où va la rivière\nla la"}
    page.ask("/upload", song.read_bytes(), f"name=tune.wav&choices={quote(json.dumps(choices))}")
    assert "tune-words.txt" in wait_until(lambda: json.loads(page.ask("/progress")[1]).get("failure"))
    assert Path("tune-words.txt").read_text("utf-8") == choices["lyrics"]


def refuse(line):
    raise SettingsError(line)


def test_an_outdated_tab_may_still_set_the_composer(page):
    revision = page.state()["revision"]
    for fields in {"title": "Air"}, {"composer": "Anon"}:
        assert page.edit({"name": "heading", **fields}, revision)[0] == 200
    assert (page.state()["title"], page.state()["composer"]) == ("Air", "Anon")


def test_an_upload_that_stalls_holds_nothing_up_and_leaves_nothing(editor, draft):
    page = Page(editor.address)
    host = page.address.netloc
    with socket.create_connection((page.address.hostname, page.address.port)) as stalled:
        request = f"POST /upload?name=a.wav&{page.address.query} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\n"
        stalled.sendall(f"{request}Content-Length: 100000\r\n\r\nRIFF".encode())
        page.ask("/upload", draft.to_bytes("midi"), "name=b.mid")
        wait_until(lambda: editor.desk.documents)
    assert sorted(path.name for path in Path().glob("[!t]*")) == ["b.json", "b.mid"]  # Windows names its own "tmp…"


def test_a_dropped_piece_opens_as_it_is_whatever_is_said_to_be_playing(editor, draft):
    data = draft.to_bytes("json")
    Page(editor.address).ask("/upload", data, f"name=a.json&choices={quote(json.dumps(VIOLIN))}")
    assert list(wait_until(lambda: editor.desk.documents)[0].piece.parts) == ["Voice", "Piano"]
    assert Path("a.json").read_bytes() == data


def test_a_browser_leaves_the_usual_port_out(monkeypatch):
    with socket.create_server((server.HOST, 0)) as free:
        port = free.getsockname()[1]
    monkeypatch.setattr(server, "_USUAL_PORT", port)
    editor = server.Editor(lambda chosen: Request(load_settings()), port)
    (serving := threading.Thread(target=editor.serve)).start()
    try:
        page = Page(editor.address.replace(server.HOST, f"{server.HOST}:{port}"))
        assert page.ask("/open", b"{}", Host=server.HOST, Origin=f"http://{server.HOST}")[0] == 404
    finally:
        editor.stop()
        serving.join()


def test_the_command_prints_its_address_and_carries_on_after_a_kill(draft):
    draft.save("draft.mid")
    counts = []
    for note in 1, 2:
        with subprocess.Popen([AMT, "edit", "draft.mid", "--no-browser"], stdout=subprocess.PIPE, text=True) as process:
            try:
                page = Page(process.stdout.readline().strip())
                counts.append(sum(note["part"] == 0 for note in page.state()["notes"]))
                assert page.edit({"name": "delete", "notes": [note]})[0] == 200
            finally:
                process.kill()
            assert not process.stdout.read()
    assert counts == [16, 15]


def test_what_cannot_be_opened_or_served_gets_one_line(editor, song):
    assert "nothing.wav: no such file" in refusal("edit", "nothing.wav", "--no-browser")
    assert "edits are saved as .json" in refusal("edit", song, "-o", "song.mid", status=2)
    assert "port" in refusal("edit", song, "--port", urlsplit(editor.address).port)


def finished(page):
    return wait_until(lambda: "stage" not in (progress := json.loads(page.ask("/progress")[1])) and [progress])[0]


def test_an_edits_answer_has_only_what_changed(page):
    answer = json.loads(page.edit({"name": "join", "notes": [2, 6]})[1])
    assert ([note["id"] for note in answer["notes"]], answer["gone"], "grid" in answer) == ([2], [6], False)


def test_each_tab_keeps_to_its_own_piece(page, draft):
    draft.save("other.json")
    Path("settings.json").write_text("{}")
    listed = {piece["file"]: piece["key"] for piece in json.loads(page.ask("/pieces")[1])}
    assert listed.keys() == {"draft.json", "other.json"}
    page.ask("/open", b"", f"key={listed['other.json']}")
    assert finished(page) == {"piece": 1}
    page.edit({"name": "heading", "title": "Air"}, query="piece=0")
    assert [json.loads(Path(name).read_text())["title"] for name in sorted(listed)] == ["Air", "draft"]


def test_a_cancelled_transcription_leaves_nothing(editor, song, monkeypatch):
    page, data, reached, cancelled = Page(editor.address), song.read_bytes(), threading.Event(), threading.Event()
    find_salience = transcribing.find_salience
    monkeypatch.setattr(
        transcribing, "find_salience", lambda *given: (reached.set(), cancelled.wait(), find_salience(*given))[-1]
    )
    page.ask("/upload", data, "name=take.wav")
    reached.wait()
    assert page.ask("/upload", data, "name=other.wav")[0] == 423
    page.ask("/cancel", b"")
    cancelled.set()
    wait_until(lambda: not Path("take.wav").exists())
    assert (list(Path().glob("*.json")), editor.desk.documents) == ([], [])


def test_an_upload_keeps_its_own_name_as_its_title(editor, draft):
    page = Page(editor.address)
    page.ask("/upload", draft.to_bytes("midi"), f"name={quote('Rock & roll, no. 2?.mid')}")
    finished(page)
    assert page.state()["title"] == "Rock & roll, no. 2?"


def test_an_old_address_gets_a_sentence(page):
    assert page.ask("/", token="old")[1].startswith(b"This address is from an earlier run")


@pytest.mark.parametrize(
    "options", [{}, {"notation.repeats": True, "notation.transpose": 3}, {"only": "Voice"}], ids=str
)
def test_the_scores_pages_have_what_the_export_has(options):
    piece = opened(song_file("song.mid", "AABAaB" * 2, has_words=True), {"notation.chords": True} | options).piece
    pages, first = [], 0
    while first is not None:
        pages.append(leaf := leaf_of(piece, len(pages) + 1, first, 5))
        first = leaf.stop
    ids = [head.id for leaf in pages for head in leaf.page.heads]
    whole = content.score_of(*ready_for(piece, piece.page, FORMATS["musicxml"]))
    assert len(pages) > 1 and ids == [head.id for page in whole for head in page.heads]
    for kind in "harm", "syl", "tempo", "accid":
        assert sum(leaf.page.svg.count(f'class="{kind}"') for leaf in pages) == sum(
            page.svg.count(f'class="{kind}"') for page in whole
        )


def test_no_warning_of_amts_names_a_flag_on_the_page():
    sources = [path.read_text("utf-8") for path in (ROOT / "amt_cli").rglob("*.py") if path.parent.name != "commands"]
    lines = [line for source in sources for line in re.findall(r'caution\(\s*f?"(.*--\w.*)"', source)]
    assert len(lines) > 5
    assert not [line for line in lines if "; " in line and "--" in for_the_page(re.sub(r"{.*?}", "3", line))]
