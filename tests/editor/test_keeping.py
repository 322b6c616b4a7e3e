"""Work that was done in the editor is never lost, and a saved piece finds its recording."""

import json
import os
import shutil
import tempfile
import threading
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import RATE, TUNE, amt, encode, line, opened, play, refusal, sequenced, song_file

from amt_cli import AmtError, InputError, SettingsError, notate, transcribe
from amt_cli.editor import state
from amt_cli.editor.edits import parse_edit
from amt_cli.pipeline import transcribing
from amt_cli.runtime import report


def edit(document, name, **fields):
    document.apply(parse_edit({"name": name, **fields}))
    return document


def entitled(document, title="Mine"):
    return edit(document, "heading", title=title)


def saved(name="song.json"):
    return json.loads(Path(name).read_text("utf-8"))


def recording_of(document):
    return Path(document.piece.origin.recording.source)


# Any sequence of commands

PIECES = ("a.json", "b.json")
OPTIONS = [
    {},
    {"notation.chords": True},
    {"notation.sections": False},
    {"instrument": "violin"},
    {"notation.tempo": 90},
    {"notation.transpose": 2, "notation.easy": True},
    {"words.lyrics": "words.txt"},
]
COMMANDS = [
    "transcribe a.wav -f json",
    "transcribe a.wav -o a.json",
    "transcribe a.wav -o b.json --skip-existing",
    "transcribe a.wav -f midi -o b.json",
    "notate a.mid -f json",
    "notate a.mid --split -o a.json",
    "notate a.json -o b.json --transpose 2",
    "notate b.json -o a.json",
    "notate . -f json",
]
_sources = st.sampled_from(["a.wav", "a.wav", "a.mid", *PIECES])
_openings = st.tuples(_sources, st.sampled_from([None, None, "b.json"]), st.sampled_from(OPTIONS))
_editors = st.integers(0, 2)
STEPS = st.one_of(
    st.tuples(st.just("open"), _openings),
    st.tuples(st.just("open_during_an_edit"), _openings, _editors),
    st.tuples(st.just("edit"), _editors),
    st.tuples(st.just("kill_while_saving"), _editors),
    st.tuples(st.just("run"), st.sampled_from(COMMANDS)),
    st.tuples(st.sampled_from(["save_afresh", "save_the_other", "reformat", "force"]), st.sampled_from(PIECES)),
)


class User:
    """Runs editors and commands in one folder, and keeps a record of every edit that amt has called saved."""

    def __init__(self):
        self.editors, self.count = [], 0
        self.acknowledged = {name: set() for name in PIECES}

    def open(self, opening):
        source, output, options = opening
        with suppress(AmtError):
            self.editors.insert(0, opened(source, options, output))

    def open_during_an_edit(self, opening, editor):
        def hear_and_edit(*arguments, hear=transcribing.from_sound):
            self.edit(editor)
            return hear(*arguments)

        with mock.patch.object(transcribing, "from_sound", hear_and_edit):
            self.open(opening)

    def edit(self, editor):
        """It adds a note, and names a section. Each has a time of its own."""
        if self.editors:
            document, self.count = self.editors[editor % len(self.editors)], self.count + 1
            time = 0.125 * self.count
            with suppress(AmtError):
                part = document.piece.all_parts[0].name
                edit(document, "add", part=part, onset=time, offset=time + 0.1, pitch=100)
                self.acknowledged[document.path.name].add((time, 100))
                edit(document, "section", time=time, text="Mine")
                self.acknowledged[document.path.name].add((time, "Mine"))

    def kill_while_saving(self, editor):
        with mock.patch.object(os, "fsync", side_effect=SystemExit), suppress(SystemExit):
            self.edit(editor)
        if self.editors:
            del self.editors[editor % len(self.editors)]

    def run(self, command):
        amt(*command.split(), status=None)

    def save_afresh(self, name):
        with suppress(AmtError):
            transcribe("a.wav").save(name)

    def save_the_other(self, name):
        with suppress(AmtError):
            notate(PIECES[PIECES.index(name) - 1]).save(name)

    def reformat(self, name):
        with suppress(OSError, ValueError):
            Path(name).write_text(json.dumps(saved(name), sort_keys=True, separators=(",", ":")))

    def force(self, name):
        self.editors.insert(0, opened("a.wav", output=name, force=True))
        self.acknowledged[name].clear()

    def check(self):
        for name, edits in self.acknowledged.items():
            if edits:
                fields = saved(name)
                notes = {(note["onset"], note["pitch"]) for note in fields["notes"] + fields.get("hidden_notes", [])}
                assert edits <= notes | {(start, name) for start, _, _, name in fields.get("sections", [])}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    soundfile.write(folder / "a.wav", play(TUNE[:3]), RATE)
    sequenced(folder / "a.mid", ("Voice", 53, line([72, 74, 76, 77])), ("Bass", 33, line([36, 43], 2)))
    (folder / "words.txt").write_text("[Chorus]\nla la la")
    return folder


@settings(max_examples=40)
@given(st.sampled_from(["a.wav", "a.mid"]), st.lists(STEPS, min_size=4, max_size=10))
@example("a.wav", [("open", ("a.json", None, OPTIONS[1])), ("open", ("a.wav", None, {}))])
@example("a.wav", [("open", ("a.json", None, OPTIONS[2])), ("edit", 0)])
@example("a.mid", [("open", ("a.json", None, OPTIONS[6])), ("edit", 0)])
@example("a.wav", [("force", "a.json"), ("open_during_an_edit", ("a.wav", None, OPTIONS[1]), 0)])
@example("a.wav", [("reformat", "a.json"), ("run", COMMANDS[1])])
def test_no_acknowledged_edit_is_ever_gone_without_force(inputs, source, steps):
    with tempfile.TemporaryDirectory() as folder, chdir(folder), report.collecting():
        shutil.copytree(inputs, ".", dirs_exist_ok=True)
        user = User()
        for name, *arguments in ("open", (source, None, {})), ("edit", 0), *steps:
            getattr(user, name)(*arguments)
            user.check()
        assert user.count


def test_of_two_editors_that_save_at_once_only_one_is_told_that_it_has(draft):
    draft.save("song.json")
    editors, told, both = [opened("song.json") for _ in range(2)], [], threading.Barrier(2)

    def rename_slowly(path, target, rename=Path.replace):
        with suppress(threading.BrokenBarrierError):
            both.wait(0.5)  # without the lock, each would have passed its check by now
        return rename(path, target)

    def save(number):
        with suppress(InputError):
            told.append(entitled(editors[number], f"Title {number}").piece.title)

    with mock.patch.object(Path, "replace", rename_slowly):
        threads = [threading.Thread(target=save, args=(number,)) for number in range(2)]
        for step in threading.Thread.start, threading.Thread.join:
            list(map(step, threads))
    assert told == [saved()["title"]]


# Opening


@pytest.mark.parametrize("options", OPTIONS[:-1], ids=str)
def test_opening_a_saved_piece_writes_nothing(options, song):
    amt("transcribe", song, "-o", "song.json")  # it has no bars yet
    before = Path("song.json").read_bytes()
    for source in "song.json", "song.wav":
        opened(source, options)
    assert Path("song.json").read_bytes() == before


def test_what_an_option_changes_can_be_undone(draft):
    draft.save("song.json")
    document = opened("song.json", {"instrument": "piano"})
    assert (list(document.piece.parts), document.is_saved) == (["piano"], False)
    document.undo()
    assert [part["name"] for part in saved()["parts"]] == ["Voice", "Piano"]


def test_options_change_the_music_of_an_edited_piece_only_with_force(draft, capsys):
    draft.save("song.json")
    edit(opened("song.json"), "metre", time=0, text="3/4")
    options = {"notation.time": "2/4", "notation.capo": 3}
    piece = opened("song.json", options).piece
    assert (piece.time_signature, piece.page.capo) == ("3/4", 3)
    assert "take -o or --force" in capsys.readouterr().err
    assert opened("song.json", options, force=True).piece.time_signature == "2/4"
    assert opened("song.json", options, "copy.json").piece.time_signature == "2/4"


def test_a_draft_that_nobody_has_touched_makes_way_for_another(song):
    opened(song)
    opened(song, {"instrument": "violin"})
    assert saved()["instrument"] == "violin"


@pytest.mark.parametrize("source", ["song.mid", "song.musicxml", "song.flac"])
def test_the_piece_of_another_file_is_neither_opened_nor_replaced(source, song, sound):
    amt("transcribe", song, "-o", "song.json", "-o", "song.mid", "-o", "song.musicxml")
    soundfile.write("song.flac", np.roll(sound, RATE // 3), RATE)
    assert "holds the piece from song.wav" in refusal("edit", source, "--no-browser")
    entitled(opened("song.mid", force=True))
    assert "holds your edits of song.mid" in refusal("edit", source.replace("mid", "wav"), "--no-browser")


@pytest.mark.parametrize("change", [lambda sound: sound[: 2 * RATE], lambda sound: np.roll(sound, RATE // 3)])
def test_edits_are_not_laid_over_a_new_take_of_the_same_name(change, song, sound):
    entitled(opened(song))
    soundfile.write(song, change(sound), RATE)
    assert "holds your edits of another song.wav" in refusal("edit", song, "--no-browser")
    with pytest.raises(InputError, match="no longer the recording"):
        state.recording_of(opened("song.json").piece)


def test_a_recording_is_known_again_when_it_is_softer_and_encoded_anew(song, sound):
    entitled(opened(song))
    song.unlink()
    assert opened(encode(Path("song.mp3"), sound / 3, "mp3", "mp3")).piece.title == "Mine"


def test_a_piece_that_names_no_file_is_carried_on_from_only_if_one_could_be_meant(draft):
    draft.save("song.mid")
    entitled(opened("song.mid"))
    Path("song.json").write_text(json.dumps({key: value for key, value in saved().items() if key != "source"}))
    assert opened("song.mid").piece.title == "Mine"
    draft.save("song.musicxml")
    assert "an unnamed file" in refusal("edit", "song.mid", "--no-browser")


# Copies


@pytest.mark.parametrize("copier", ["edit", "notate", "python"])
def test_a_copy_of_edits_is_protected_too(copier, song):
    entitled(opened(song))
    {
        "edit": lambda: opened("song.json", output="copy.json"),
        "notate": lambda: amt("notate", "song.json", "-o", "copy.json"),
        "python": lambda: notate("song.json").save("copy.json"),
    }[copier]()
    Path("song.json").unlink()
    shutil.copy(song, "copy.wav")
    assert "holds your edits" in refusal("transcribe", "copy.wav", "-f", "json")
    amt("transcribe", song, "-f", "json")
    assert "holds your edits" in refusal("notate", "song.json", "-o", "copy.json", status=2)


def test_a_copy_is_renewed_from_its_original_until_it_is_edited_itself(song):
    entitled(opened(song))
    for semitones in 1, 2:
        amt("notate", "song.json", "--transpose", semitones, "-o", "copy.json")
    assert saved("copy.json")["notes"][0]["pitch"] == TUNE[0].pitch + 2
    assert "holds your edits" in refusal("notate", "copy.json", "-o", "song.json", status=2)
    entitled(opened("copy.json"), "Higher")
    assert "holds your edits" in refusal("notate", "song.json", "-o", "copy.json", status=2)


def test_a_copy_is_not_renewed_from_other_edits_that_have_taken_its_originals_name(song):
    entitled(opened(song))
    amt("notate", "song.json", "-o", "copy.json")
    entitled(opened(song, force=True), "Afresh")
    assert "holds your edits" in refusal("notate", "song.json", "-o", "copy.json", status=2)


def test_a_piece_that_release_0_5_marked_can_be_gone_on_from_and_copied(draft):
    Path("song.json").write_text(json.dumps({"edited": True} | json.loads(draft.to_bytes("json"))))
    amt("notate", "song.json", "-o", "copy.json")
    notate("song.json").transposed(1).save("song.json")
    amt("notate", "song.json", "-o", "copy.json")
    assert notate("copy.json").notes[0].pitch == draft.notes[0].pitch + 1


def test_a_program_goes_on_from_edits_but_takes_force_to_replace_them(song):
    entitled(opened(song))
    notate("song.json").transposed(1).save("song.json")
    outdated, other = notate("song.json"), entitled(opened(song, output="other.json")).piece
    entitled(opened(song), "Later")
    for piece in transcribe(song), outdated, other:
        with pytest.raises(InputError, match="holds your edits"):
            piece.save("song.json")
    transcribe(song).save("song.json", force=True)
    assert saved()["title"] == "song"


# Files that move


@pytest.fixture
def filed(song):
    """An edited piece, with its recording, in the folder `old`."""
    Path("old").mkdir()
    return entitled(opened(song.rename("old/song.wav")))


@pytest.mark.parametrize("has_the_whole_path", [False, True])
@pytest.mark.parametrize("source", ["new/song.json", "new/song.wav"])
@pytest.mark.usefixtures("filed")
def test_a_piece_that_moves_with_its_recording_keeps_it(has_the_whole_path, source):
    if has_the_whole_path:  # as release 0.5 saved it
        fields = saved("old/song.json") | {"recording": {"path": str(Path("old/song.wav").absolute())}}
        Path("old/song.json").write_text(json.dumps(fields))
    shutil.copytree("old", "new")
    assert recording_of(opened(source)).samefile("new/song.wav")


@pytest.mark.usefixtures("filed")
def test_a_whole_path_still_finds_its_recording_and_is_not_saved_again(sound):
    fields = saved("old/song.json") | {"recording": {"path": str(Path("old/song.wav").absolute())}}
    Path("song.json").write_text(json.dumps(fields))
    soundfile.write("song.wav", sound[:RATE], RATE)  # another, beside the piece
    assert recording_of(entitled(opened("song.json"))).samefile("old/song.wav")
    assert saved()["recording"] == {"path": "old/song.wav"}


@pytest.mark.parametrize("source", ["old/air.json", "old/air.wav"])
@pytest.mark.usefixtures("filed")
def test_both_files_may_be_renamed_and_the_old_name_used_again(source, sound):
    for suffix in "wav", "json":
        Path(f"old/song.{suffix}").rename(f"old/air.{suffix}")
    soundfile.write("old/song.wav", np.roll(sound, RATE // 3), RATE)
    document = opened(source)
    assert (document.piece.title, recording_of(document).name) == ("Mine", "air.wav")


def test_a_folder_that_was_renamed_is_not_made_again(filed):
    Path("old").rename("new")
    with pytest.raises(InputError, match="has gone"):
        entitled(filed, "Later")
    assert "has gone" in state.state_of(filed, 0).trouble
    assert (Path("old").exists(), saved("new/song.json")["title"]) == (False, "Mine")


# Edits that must lose nothing


@pytest.mark.parametrize(("labels", "name", "text"), [("chords", "chord", "Dm7"), ("sections", "section", "Tag")])
def test_unticking_only_hides(labels, name, text):
    document = edit(opened(song_file("song.mid", "A")), name, time=0, text=text)
    typed = getattr(document.piece, labels)
    edit(document, "show", labels=labels, wanted=False)
    assert getattr(state.state_of(document, 0).labels, labels) == []
    assert text.encode() not in notate("song.json").to_bytes("musicxml")
    assert b"<harmony" not in state.exported(document, "musicxml")
    assert text.encode() not in state.exported(document, "chart")
    assert text.encode() in notate("song.json", settings={f"notation.{labels}": True}).to_bytes("chart")
    again = edit(opened("song.json"), "show", labels=labels, wanted=True)
    assert [label.text for label in getattr(state.state_of(again, 0).labels, labels)] == [text] * len(typed)


def test_a_part_that_is_not_printed_keeps_its_nearly_heard_notes(draft):
    draft.with_parts(replace(part, candidates=line([50])) for part in draft.all_parts).save("song.json")
    edit(opened("song.json"), "print", parts=["Voice"])
    assert [len(part.candidates) for part in notate("song.json").all_parts] == [1, 1]


def test_the_exported_piece_is_the_piece_itself():
    document = edit(opened(song_file("song.mid", "A")), "page", option="transpose", value=3)
    edit(document, "page", option="easy", value=True)
    assert state.exported(document, "json") == Path("song.json").read_bytes()


def test_sung_notes_go_to_another_part_and_back_with_their_bends_and_words():
    fields = json.loads(notate(song_file("song.mid", "A", has_words=True)).to_bytes("json"))
    for note in fields["notes"]:
        note |= {"bend": [[note["onset"], -20], [note["offset"], 30]]} if note["part"] == "Voice" else {}
    Path("song.json").write_text(json.dumps(fields))
    before = opened("song.json").piece
    for new in "Piano", "Voice":
        notes = [note.id for note in before.parts["Voice"].notes[:3]]
        edit(opened("song.json"), "send", notes=notes, part=new)
        assert notate("song.json").words == before.words
    after = notate("song.json")
    assert [bend.tolist() for bend in after.parts["Voice"].performance.bends] == [
        bend.round(4).tolist() for bend in before.parts["Voice"].performance.bends
    ]


@pytest.mark.parametrize(
    "fields",
    [
        {"name": "add", "part": "Voice", "onset": 50_000, "offset": 50_001, "pitch": 60},
        {"name": "lengthen", "notes": [2], "seconds": 50_000},
        {"name": "chord", "time": 50_000, "text": "C"},
        {"name": "section", "time": 50_000, "text": "Coda"},
        {"name": "beat", "time": 100, "to": 50_000},
    ],
    ids=lambda fields: fields["name"],
)
def test_an_edit_after_which_the_piece_would_not_open_is_refused(fields, draft):
    draft.save("song.json")
    with pytest.raises(SettingsError, match="limit of 12 hours"):
        edit(opened("song.json"), **fields)
    assert notate("song.json").notes == draft.notes
