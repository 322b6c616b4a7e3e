"""What is written is found once. An edit changes it only where it names."""

import json
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scores import heads, minuet
from support import ROOT, line, on_grid, score_of, sequenced, texts

from amt_cli import Note, Piece, SettingsError, editing, notate, transcribe
from amt_cli.editing import selections
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, Metre, fifths_of
from amt_cli.notation.arranging import arrange
from amt_cli.settings import USUAL_PAGE

RECORDINGS = {"prelude": (ROOT / "examples/prelude.ogg", {}), "song": (ROOT / "examples/song.ogg", {"parts": True})}
RECORDINGS |= {path.stem: (path, {}) for path in sorted(ROOT.glob("../shared/data/maestro/[hs]*.flac"))}


@pytest.fixture(scope="module", params=RECORDINGS)
def transcription(request):
    path, options = RECORDINGS[request.param]
    return transcribe(path, settings=options | {"audio.duration": 12}).on_grid()


@pytest.fixture
def tune():
    """Four bars of quarter notes, for a flute."""
    return on_grid(
        Piece(line([72, 74, 78, 79] * 4, 0.5), instrument="flute"), time="4/4", tempo=120, downbeat=0.0
    ).on_grid()


def by_id(piece):
    return {note.id: note for part in piece.all_parts for note in part.notes}


def on_the_page(piece):
    """Each printed note's bar, place, spelling, staff and voice; and its length, unless it is a drum's."""
    score, found = arrange(piece, USUAL_PAGE), {}
    for part in score.parts:
        for bar, staves in zip(score.bars, part.staves, strict=True):
            for voice in (voice for staff in staves for voice in staff.voices):
                assert sum(entry.length for entry in voice.entries) == bar.length
                for entry, head in [(each, head) for each in voice.entries for head in each.heads]:
                    seat = Fraction(bar.start + entry.start, bar.quarter), head.alteration, head.staff, voice.number
                    found.setdefault(head.note, [seat, 0])[1] += (
                        0 if head.shape else Fraction(entry.length, bar.quarter)
                    )
    return found


def rewritings(note):
    quarters = st.builds(Fraction, st.integers(1, 9), st.sampled_from([1, 2, 3, 4, 5]))
    names = [name for letter in "ABCDEFG" for name in (letter, f"{letter}#", f"{letter}b")]
    choices = {
        "value": quarters,
        "place": quarters,
        "spelling": st.sampled_from([name for name in names if 7 * fifths_of(name) % 12 == note.pitch % 12]),
        "voice": st.integers(1, 3),
        "staff": st.integers(0, 1),
        "marks": st.lists(st.sampled_from(["staccato", "accent", "trill", "fermata"]), unique=True).map(tuple),
    }
    return st.one_of([st.tuples(st.just(field), values) for field, values in choices.items()])


@settings(max_examples=12)
@given(st.data())
def test_rewriting_a_note_changes_no_other_in_the_piece_or_on_the_page(transcription, data):
    piece = transcription
    for _ in range(3):
        note = data.draw(st.sampled_from(list(by_id(piece).values())))
        field, value = data.draw(rewritings(note))
        with suppress(SettingsError):
            before, piece = piece, getattr(editing, f"with_{field}")(piece, note, value)
            assert getattr(by_id(piece)[note.id], field) in (value, None if (field, value) == ("staff", 0) else value)
            assert by_id(piece)[note.id][:4] == note[:4]
            assert by_id(piece) | {note.id: note} == by_id(before)
            assert on_the_page(piece) | {note.id: 0} == on_the_page(before) | {note.id: 0}
    piece.save("a.json", force=True)
    assert by_id(notate("a.json")).keys() == by_id(piece).keys()
    assert notate("a.json").to_bytes("musicxml") == piece.to_bytes("musicxml")


@settings(max_examples=10)
@given(st.data())
def test_changing_how_a_note_was_played_changes_no_other(transcription, data):
    part = data.draw(st.sampled_from([part for part in transcription.all_parts if len(part.notes) > 4]))
    note = data.draw(st.sampled_from([note for note in part.notes[2:] if not note.auxiliaries]))
    chosen = {part.name: [note]}
    changed = data.draw(
        st.sampled_from(
            [
                lambda: selections.without(transcription, chosen),
                lambda: selections.moved(transcription, chosen, 0.3, 1),
                lambda: selections.lengthened(transcription, chosen, 1.0),
                lambda: selections.with_added(transcription, part.name, Note(note.onset, note.offset + 1, 100)),
            ]
        )
    )()
    others = by_id(transcription).keys() - {note.id}
    assert all(by_id(changed)[number] == by_id(transcription)[number] for number in others)
    assert on_the_page(changed).keys() >= others & on_the_page(transcription).keys()


def test_a_shortened_note_is_never_written_longer_and_a_lengthened_one_never_shorter(transcription):
    for name, part in transcription.parts.items():
        for seconds in -0.1, 0.1:
            after = by_id(selections.lengthened(transcription, {name: part.notes}, seconds))
            assert all((after[note.id].value - note.value) * seconds >= 0 for note in part.notes)


def test_an_eighth_that_the_pedal_holds_is_shortened_to_a_sixteenth():
    notes = [Note(n / 4, 2.0, 72 + n, pedalled=1.75 - n / 4) for n in range(8)]
    piece = Piece(notes, grid=Grid(np.arange(5) / 2, [0], Metre(4, 4), Key(0))).on_grid()
    shortened = selections.lengthened(piece, {"piano": piece.notes[:1]}, -0.125)
    assert [note.value for note in shortened.notes] == [0.25, *[0.5] * 7]


def test_a_note_that_is_moved_into_the_last_beat_keeps_its_whole_value(tune):
    long = editing.with_value(tune, 1, 4)
    assert on_the_page(selections.moved(long, {"flute": long.notes[:1]}, 7.5))[1][1] == 4


def test_a_note_that_is_taken_out_of_a_trill_is_printed():
    notes = [*line([60, 62, 64, 65], 0.6), *line([67, 69] * 5, 0.06, 2.4), *line([62, 60, 60], 0.6, 3.0)]
    piece = on_grid(Piece(notes, instrument="flute"), tempo=100).on_grid()
    head, other = piece.notes[4:6]
    assert ("trill" in head.marks, other.ornament_of, other.id in on_the_page(piece)) == (True, head.id, False)
    assert other.id in on_the_page(selections.moved(piece, {"flute": [other]}, semitones=7))
    assert other.id not in on_the_page(selections.moved(piece, {"flute": piece.notes}, semitones=7))


def test_ids_last_through_edits_and_a_copy_gets_its_own(tune):
    first, second, *others = tune.notes
    changed = tune.with_notes([second._replace(pitch=86), second, *others])
    assert [(note.id, note.pitch) for note in changed.notes[:2]] == [(second.id, 74), (17, 86)]
    assert changed.notes[1]._replace(pitch=74) == second
    assert first.id not in by_id(changed)


def test_notes_from_before_an_edit_or_from_an_array_keep_the_pieces_form(tune):
    waltz = editing.with_time_signature(editing.with_value(tune, 1, 0.5), "3/4")
    for notes in tune.notes, np.array(tune.notes):
        assert waltz.with_notes(notes).notes == waltz.notes


def test_a_change_of_bars_renews_those_bars_and_keeps_what_was_stated(tune):
    stated = editing.with_spelling(editing.with_value(tune, [1, 15], "1/3"), 15, "Gb")
    waltz = editing.with_time_signature(stated, "3/4", start=4.0)
    assert waltz.notes[:8] == stated.notes[:8]
    assert [(note.bar, note.place) for note in waltz.notes[10:13]] == [(3, 2), (4, 0), (4, 1)]
    assert (waltz.notes[14].value, waltz.notes[14].spelling) == (Fraction(1, 3), "Gb")
    assert [note.value for note in editing.at_twice_the_tempo(stated).notes[:2]] == [Fraction(2, 3), 2]


def test_a_key_respells_only_what_was_found():
    sharp = editing.with_key(Piece(line([66, 68, 70, 73] * 2, 0.5)).on_grid(), "F#")
    flat = editing.with_key(editing.with_spelling(sharp, 1, "F#"), "Gb")
    assert [note.spelling for note in sharp.notes[:4]] == ["F#", "G#", "A#", "C#"]
    assert [note.spelling for note in flat.notes[:5]] == ["F#", "Ab", "Bb", "Db", "Gb"]


@pytest.mark.parametrize(
    ("change", "follows"),
    [
        ({"pitch": 77, "name": "F5"}, {"spelling": "F"}),
        ({"onset": 1.25, "offset": 1.75}, {"place": 2.5, "voice": 2}),
        ({"offset": 1.25}, {"value": 0.5}),
        ({"value": "1/3"}, {"value": Fraction(1, 3)}),
        ({"value": 2}, {"value": 2, "voice": 2}),
    ],
    ids=str,
)
def test_a_note_that_is_changed_in_json_follows_and_no_other_does(change, follows, tune):
    fields = json.loads(tune.to_bytes("json"))
    fields["notes"][2] |= change
    Path("a.json").write_text(json.dumps(fields))
    again = notate("a.json")
    assert [note for note in again.notes if note.id != 3] == [note for note in tune.notes if note.id != 3]
    for field in "bar", "place", "value", "spelling", "voice":
        assert getattr(by_id(again)[3], field) == follows.get(field, getattr(tune.notes[2], field))


def test_downbeats_that_are_changed_in_json_renew_their_bars(tune):
    fields = json.loads(editing.with_marks(tune, 16, "fermata").to_bytes("json")) | {"downbeats": [0, 2, 3.5, 6]}
    Path("a.json").write_text(json.dumps(fields))
    again = notate("a.json")
    assert ([bar.length for bar in again.bars], again.notes[-1].marks) == ([4, 3, 5, 4], ("fermata",))
    assert (again.notes[7].bar, again.notes[7].place) == (3, 0)


def test_spans_and_directions_are_printed_and_outlast_their_notes(tune):
    marked = editing.with_span(editing.with_span(tune, "slur", 1, 4), "crescendo", 1, 4)
    marked = editing.with_direction(editing.with_direction(marked, 1, "pp"), 5, "dolce")
    marked.with_notes(marked.notes[:3] + marked.notes[4:]).save("a.json")
    page = score_of("a.json")
    assert [head[5] for head in heads(notate("a.json").to_bytes("musicxml"))[:3]] == [
        ("slur start",),
        (),
        ("slur stop",),
    ]
    assert [wedge.get("type") for wedge in page.find(".//measure").iter("wedge")] == ["crescendo", "stop"]
    assert (page.find(".//pp") is not None, texts(page, ".//words")) == (True, ["dolce"])
    elsewhere = [span for span in tune.parts["flute"].spans if span.stop.note != 4]
    assert list(editing.without_spans(marked, 4).parts["flute"].spans) == elsewhere


def test_a_note_crosses_to_the_other_staff_in_its_voice():
    piece = notate(minuet())
    note = next(note for note in piece.notes if note.name == "B3")
    crossed = by_id(editing.with_staff(piece, note, 0, in_its_voice=True))[note.id]
    assert (crossed.staff, crossed.home_staff, crossed.voice) == (0, 1, note.voice)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("value", (1, 0), "more than 0"),
        ("value", (1, "eighth"), "not a number of quarter notes"),
        ("value", (1, 0.1234), "too fine"),
        ("value", (1, 10**6), "far beyond the last bar"),
        ("place", (1, 4), "bar 1 has no place 4"),
        ("place", (1, 0, 9), "no bar 9"),
        ("spelling", (1, "D"), "C5 cannot be spelt D"),
        ("staff", (1, 1), "flute has no staff 1"),
        ("voice", (1, 0), "from 1 to"),
        ("marks", (1, ["acent"]), "did you mean 'accent'"),
        ("marks", (Note(0, 1, 60), ["accent"]), "no note with the id None"),
        ("marks", (Note(9, 10, 60, id=1), ["accent"]), "this C4 is not the piece's note 1"),
        ("span", ("slur", 1, 1), "two notes that follow one another"),
    ],
)
def test_a_form_that_makes_no_sense_is_refused(name, arguments, cause, tune):
    with pytest.raises(SettingsError, match=cause):
        getattr(editing, f"with_{name}")(tune, *arguments)


def test_a_voice_that_is_taken_is_refused(tune):
    with pytest.raises(SettingsError, match="voice 1 has another note while the C5 in bar 1 lasts"):
        editing.with_voice(editing.with_value(tune, 1, 2), 1, 1)


def test_quantised_midi_plays_what_is_written(tune):
    editing.with_value(editing.with_place(tune, 2, 1.5), 2, 0.5).save("a.json")
    assert notate("a.json", settings={"notation.quantise": True}).notes[1][:2] == (0.75, 1.0)


@pytest.mark.parametrize("jitter", [0, 0.008], ids=["sequenced", "played"])
@pytest.mark.parametrize("tune", [(0, 0.75), (0, 0.5), (0, 0.25, 0.5, 0.75)], ids=["dotted", "eighths", "sixteenths"])
def test_triplets_run_under_a_tune_with_a_rhythm_of_its_own(tune, jitter):
    ends = dict(zip(tune, (*tune[1:], 1), strict=True))
    music = [Note(beat + start, beat + end, 76) for beat in range(16) for start, end in ends.items()]
    music += line([64, 67, 69] * 16, 1 / 3)
    delays = np.random.default_rng(0).normal(0, jitter, len(music))
    played = [
        note._replace(onset=note.onset + 1 + delay, offset=note.offset + 1)
        for note, delay in zip(music, delays, strict=True)
    ]
    grid = Grid(1.0 + np.arange(17), [0], Metre(4, 4), Key(0), is_exact=not jitter)
    piece = Piece(played, instrument="violin", grid=grid).on_grid()
    written = sorted((4 * note.bar - 4 + note.place, note.value, note.pitch) for note in piece.notes)
    np.testing.assert_allclose(
        np.array(written, float), sorted((round(a, 9), b - a, pitch) for a, b, pitch, _ in music), atol=1e-6
    )
    piece.save("a.json")
    assert set(texts(score_of("a.json"), ".//actual-notes")) == {"3"}


def test_triplets_of_quarter_notes_need_no_ties():
    page = score_of(sequenced("a.mid", ("Flute", 73, line([72, 74, 76] * 4, 2 / 3))))
    assert (set(texts(page, ".//type")), len(page.findall(".//tuplet[@type='start']")), page.find(".//tie")) == (
        {"quarter"},
        4,
        None,
    )


@pytest.mark.parametrize("key", ["C", "D", "Eb", "F#m", "Cm"])
@pytest.mark.parametrize("third", [3, 4])
@pytest.mark.parametrize("at_once", [True, False], ids=["chords first", "notes first"])
def test_every_triad_is_spelt_in_thirds_on_the_root_of_its_symbol(key, third, at_once):
    chords = [Note(4 * n, 4 * n + 4, 48 + 5 * n % 12 + step) for n in range(12) for step in (0, 7, 12 + third)]
    piece = notate(
        sequenced("a.mid", ("Piano", 0, chords)), settings={"notation.key": key, "notation.chords": at_once}
    ).with_chords()
    for number, (*_, label) in enumerate(piece.chords):
        root, fifth, other = (fifths_of(note.spelling) for note in piece.notes[3 * number : 3 * number + 3])
        assert (fifth - root, other - root, root) == (1, 4 if third == 4 else -3, fifths_of(label.partition(":")[0]))


def test_a_grace_note_keeps_its_written_form_at_another_pitch():
    piece = notate(minuet())
    grace = next(note for note in piece.notes if note.grace)
    moved = by_id(selections.moved(piece, {piece.all_parts[0].name: [grace]}, semitones=2))[grace.id]
    assert moved._replace(pitch=grace.pitch, spelling=grace.spelling, stated=grace.stated) == grace
