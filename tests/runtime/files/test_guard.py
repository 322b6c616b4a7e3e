"""Which files a command may replace."""

from pathlib import Path

import pytest
from support import amt, line, posix_only, refusal, sequenced

from amt_cli import InputError, notate
from amt_cli.formats.guard import Guard

EDITED = '{\n "edited": true,\n "notes": []\n}'


@pytest.fixture
def band():
    return sequenced("band.mid", ("Voice", 53, line([72, 74])), ("Bass", 33, line([36, 43])))


def lowest(name):
    return min(note.pitch for note in notate(name).notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [EDITED, ' {"notes":[],"edited":true}', EDITED[:-1] + ", oops"])
def test_edits_are_known_however_their_file_was_rewritten(text, encoding):
    Path("a.json").write_text(text, encoding)
    assert "holds your edits" in Guard().objection(Path("a.json"))


def test_the_guard_decides_when_the_file_takes_its_name():
    with pytest.raises(InputError, match="holds your edits"), Guard().replacing(Path("a.json")):
        Path("a.json").write_text(EDITED)
    assert [path.read_text() for path in Path().iterdir()] == [EDITED]


@pytest.mark.parametrize("force", [[], ["--force"]])
def test_a_part_never_replaces_the_input(band, force):
    amt("notate", band, "--split", "-o", "song.mid")
    assert "is an input" in refusal("notate", "song.voice.mid", "--split", "--transpose", 3, "-o", "song.mid", *force)
    assert lowest("song.voice.mid") == 72


def test_with_split_only_the_parts_own_names_count(band):
    amt("notate", band, "--split", "-f", "midi")
    Path("band.bass.mid").unlink()
    amt("notate", band, "--split", "-f", "midi", "--transpose", 3, "--skip-existing")
    assert (lowest(band), lowest("band.voice.mid"), lowest("band.bass.mid")) == (36, 72, 39)
    assert "skipped" in amt("notate", band, "--split", "-f", "midi", "--skip-existing").err


def test_a_part_that_may_not_be_written_stops_no_other(band):
    Path("band.voice.mid").write_text("mine")
    errors = amt("notate", band, "--split", "-f", "midi", status=1).err
    assert "-> band.bass.mid:" in errors
    assert (Path("band.voice.mid").read_text(), lowest("band.bass.mid")) == ("mine", 36)


@posix_only
def test_the_file_on_standard_input_is_an_input(song):
    before = song.read_bytes()
    for arguments in ["transcribe", "-", "-f", "midi", "-o"], ["listen", "-", "--record"]:
        with song.open("rb") as file:
            assert "is an input" in refusal(*arguments, song, "--force", stdin=file, status=2)
    assert song.read_bytes() == before
