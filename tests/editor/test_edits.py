"""What each edit does to a piece, and the document that keeps them."""

import errno
import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
from random_edits import any_command
from support import ROOT, TUNE, amt, opened, refusal

from amt_cli import InputError, Note, Piece, SettingsError, notate, transcribe
from amt_cli.editor.desk import Desk
from amt_cli.editor.edits import parse_edit
from amt_cli.hearing.parts.doubt import with_doubts
from amt_cli.methods.decoding.salience import Salience
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime import report

SECOND = [2]  # the id of the singer's second note


def edited(piece, *edits):
    piece.save("draft.json")
    document = opened("draft.json")
    for fields in edits:
        document.apply(parse_edit(fields))
    return document


@pytest.mark.parametrize(
    ("edit", "gone", "new"),
    [
        ({"name": "delete"}, 1, []),
        ({"name": "move", "seconds": 0.25, "semitones": -1}, 1, [(0.75, 1.25, 73, 80)]),
        ({"name": "lengthen", "seconds": -0.25}, 1, [(0.5, 0.75, 74, 80)]),
        ({"name": "split", "time": 0.625}, 1, [(0.5, 0.625, 74, 80), (0.625, 1.0, 74, 80)]),
        ({"name": "velocity", "velocity": 30}, 1, [(0.5, 1.0, 74, 30)]),
        ({"name": "join", "notes": [*SECOND, 6]}, 2, [(0.5, 3.0, 74, 80)]),
        ({"name": "send", "part": "Piano"}, 1, []),
    ],
    ids=lambda value: value["name"] if isinstance(value, dict) else "",
)
def test_an_edit_changes_its_notes_and_no_others(draft, edit, gone, new):
    before, after = (
        set(map(tuple, own.parts["Voice"].notes)) for own in (draft, edited(draft, {"notes": SECOND} | edit).piece)
    )
    assert (len(before - after), sorted(after - before)) == (gone, new)


def test_bars_and_labels_are_saved(draft):
    edited(
        draft,
        {"name": "chord", "time": 2.0, "text": "Dm7"},
        {"name": "lyric", "time": 0.5, "text": "la"},
        {"name": "section", "time": 4.0, "text": "Chorus"},
        {"name": "key", "time": 4.0, "text": "G"},
        {"name": "heading", "title": "Air", "composer": "Anon"},
        {"name": "page", "option": "capo", "value": 3},
    )
    saved = json.loads(Path("draft.json").read_text())
    assert [2, 4, "D:min7"] in saved["chords"]
    assert (saved["words"], saved["sections"][-1][::3], saved["key_changes"]) == (
        [[0.5, 1, "la"]],
        [4, "Chorus"],
        [[4, "G"]],
    )
    assert (saved["title"], saved["page"]["capo"]) == ("Air", 3)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"name": "explode"}, "not an edit"),
        ({"name": "delete", "notes": [999]}, "no note with the id 999"),
        ({"name": "send", "notes": SECOND, "part": "Tuba"}, "Tuba"),
        ({"name": "move", "notes": SECOND, "semitones": 100}, "174"),
        ({"name": "velocity", "notes": SECOND, "velocity": 200}, "^the velocity must be at most 127$"),
        ({"name": "add", "part": "Voice", "onset": 2, "offset": 1, "pitch": 60}, "cannot last from 2 to 1 s"),
        ({"name": "chord", "time": 0, "text": "H moll"}, "H moll"),
        ({"name": "metre", "time": 0, "text": "4/5"}, "4/5"),
        ({"name": "page", "option": "title", "value": "x"}, "not a page option"),
        ({"name": "page", "option": "capo", "value": 99}, "capo cannot be 99"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause_and_changes_nothing(draft, edit, cause):
    document = edited(draft)
    piece, saved = document.piece, document.path.read_bytes()
    with pytest.raises(SettingsError, match=cause):
        document.apply(parse_edit(edit))
    assert (document.piece, document.path.read_bytes(), document.can_undo) == (piece, saved, False)


def unmarked(document):
    return replace(notate(document.path), history=None).to_bytes("json")


@pytest.mark.parametrize("seed", range(4))
def test_any_edits_open_as_the_last_piece_and_undo_to_the_first(draft, seed):
    document, desk, random = edited(draft), Desk(None), Random(seed)
    first = document.piece.to_bytes("json")
    for _ in range(25):
        with suppress(SettingsError), report.collecting():
            desk.perform(document, parse_edit(any_command(document.piece, random)))
    last = unmarked(document)
    assert notate(document.path).to_bytes("musicxml") == document.piece.to_bytes("musicxml")
    while document.can_undo:
        document.undo()
    assert unmarked(document) == first
    while document.can_redo:
        document.redo()
    assert unmarked(document) == last


def test_a_full_disk_claims_no_save(draft, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    document = edited(draft)
    piece, saved = document.piece, document.path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="no space left"):
        document.apply(parse_edit({"name": "delete", "notes": SECOND}))
    assert (document.piece, document.path.read_bytes(), list(Path.cwd().iterdir())) == (piece, saved, [document.path])


def test_two_editors_cannot_overwrite_each_other(draft):
    first = edited(draft)
    edited(draft, {"name": "delete", "notes": SECOND})
    with pytest.raises(InputError, match="was changed by another program"):
        first.apply(parse_edit({"name": "tempo", "change": "halve"}))


def test_an_edited_file_is_the_users(song):
    document = opened(song)
    note = document.piece.notes[0]
    document.apply(parse_edit({"name": "delete", "notes": [note.id]}))
    assert "--force" in refusal("transcribe", song, "-f", "json")
    assert "holds your edits" in refusal("transcribe", song, "-o", "song.json", status=2)
    assert opened(song).piece.notes == document.piece.notes
    assert len(opened(song, force=True).piece.notes) == len(TUNE)
    amt("transcribe", song, "-f", "json")


def test_candidates_are_the_notes_that_a_higher_sensitivity_adds():
    recording = ROOT / "examples/song.ogg"
    (part,) = transcribe(recording, settings={"notes.doubts": True}).all_parts
    plain, keen = (transcribe(recording, settings={"notes.sensitivity": own}).notes for own in (0.5, 0.8))
    assert list(map(tuple, part.notes)) == list(map(tuple, plain))
    assert all(0 < note.confidence <= 1 for note in part.notes)
    assert (
        set() < {note[::2] for note in part.candidates} <= {note[::2] for note in keen} - {note[::2] for note in plain}
    )


def test_of_two_notes_that_are_heard_alike_the_softer_is_in_more_doubt():
    notes = [Note(n, n + 0.5, 60, velocity, confidence=0.8) for n, velocity in enumerate((40, 80, 80, 110))]
    result = transcribe(ROOT / "examples/song.ogg", settings={"audio.duration": 1})
    silence = Salience(np.zeros_like(result.salience), result.spectrogram.hop)
    (part,) = with_doubts(Piece(notes).all_parts, silence, result.spectrogram, load_settings().notes)
    assert [note.confidence for note in part.notes] == [0.4, 0.8, 0.8, 0.8]
