"""What macOS and Windows do, acted out here."""

import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
import verovio
from support import AMT, amt, line, refusal

from amt_cli import Piece
from amt_cli.runtime.files import identity
from amt_cli.runtime.files.atomic import write_bytes


def test_outputs_that_differ_only_in_case_clash_where_the_disk_ignores_it(monkeypatch):
    for name in "Take.csv", "take.txt":
        Piece(line([60])).save(name)
    monkeypatch.setattr(identity, "_ignores_case", lambda folder: True)
    assert "would be written to it" in refusal("notate", "Take.csv", "take.txt", "-o", "out/", status=2)


def test_the_disk_is_asked_whether_it_ignores_case(tmp_path):
    Path("probe").touch()
    assert identity._ignores_case(tmp_path / "new") == Path("PROBE").exists()


def test_a_read_only_file_is_replaced_and_stays_so(monkeypatch):
    def replace_as_on_windows(path, target, replace=Path.replace):
        if not target.stat().st_mode & 0o200:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    (path := Path("a.mid")).write_bytes(b"old")
    path.chmod(0o444)
    monkeypatch.setattr(Path, "replace", replace_as_on_windows)
    write_bytes(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, list(Path().iterdir())) == (b"new", 0o444, [path])


@pytest.mark.skipif(not hasattr(socket, "AF_UNIX"), reason="needs a socket that can be a standard output")
def test_a_preview_goes_to_the_standard_output_that_amt_was_given(song):
    command = [AMT, "transcribe", song, "-q", "--preview", "-"]
    Path("log").write_bytes(b"kept")
    with Path("log").open("ab") as log:
        subprocess.run(command, stdout=log, check=True)
    ours, theirs = socket.socketpair()
    with ours, subprocess.Popen(command, stdout=theirs):
        theirs.close()
        assert b"kept" + ours.makefile("rb").read() == Path("log").read_bytes()
    assert Path("log").read_bytes().startswith(b"keptRIFF")


def test_a_page_is_engraved_wherever_verovio_is_installed():
    shutil.copytree(verovio.__path__[0], "José/verovio")
    Piece(line([60, 62])).save("a.txt")
    amt("notate", "a.txt", "-o", "a.svg", env=os.environ | {"PYTHONPATH": str(Path("José").absolute())})
    assert Path("a.svg").read_text("utf-8").count('class="note"') == 2
