"""What the score's edits write, and that they leave all else alone."""

import re
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

import pytest
from random_edits import of_notes
from support import line, opened, sequenced, song_file

from amt_cli import Note, Piece, SettingsError, editing, notate
from amt_cli.editing.entering import Seat, entered, gap_at
from amt_cli.editing.selections import selection_of
from amt_cli.editor.desk import Desk
from amt_cli.editor.edits import parse_edit
from amt_cli.editor.edits.base import OfNotes
from amt_cli.editor.state import sheet_of
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.music.lyrics import as_typed
from amt_cli.runtime.memo import Memo


class Page:
    """A document, with a method for each command."""

    def __init__(self, path):
        self.document, self._desk = opened(path), Desk(None)

    def __getattr__(self, name):
        def perform(*notes, **fields):
            command = {"name": name, **({"notes": list(notes)} if notes else {}), **fields}
            self.news = self._desk.perform(self.document, parse_edit(command))
            return self

        return perform

    @property
    def piece(self):
        return self.document.piece

    def shown(self, *fields):
        return " ".join(":".join(str(getattr(note, field)) for field in fields) for note in self.piece.notes)


def flute(*pitches, length=1):
    """Its notes' ids count from 1."""
    return Page(sequenced("song.mid", ("Flute", 73, line(pitches, length)), bpm=120, keys=[(0, "G")]))


def test_a_value_holds_for_the_chord_and_stays_through_other_edits():
    page = Page(sequenced("song.mid", ("Piano", 0, [*line([72, 74, 76, 77]), Note(0, 1, 76)])))
    played = page.shown("onset", "offset")
    page.value(1, value="shorter").value(1, value="shorter").move(1, semitones=1).key(time=0, text="D")
    assert (page.shown("value"), page.shown("onset", "offset")) == ("1/2 1/2 1 1 1", played)
    assert notate("song.json").notes[0].value == Fraction(1, 2)


@pytest.mark.parametrize(
    ("first_phrase", "expected"),
    [
        ([1, 1, 1, 1], "Row row your boat"),
        ([1, 0.25, 0.75, 1, 1], "Row_ row your boat"),
        ([0.5, 2.5, 1], "Row row your boat"),
    ],
)
def test_pasted_lines_begin_with_the_phrases(first_phrase, expected):
    starts = [0, *accumulate(first_phrase)]
    tune = [*(Note(start, end, 72) for start, end in pairwise(starts)), *line([74] * 4, 1, 6), *line([76] * 4, 1, 12)]
    page = Page(sequenced("song.mid", ("Flute", 73, tune)))
    page.words(time=0, text="Row row your boat\nDown the long stream")
    texts = [as_typed(note.syllables) for note in page.piece.notes]
    assert " ".join(texts[: len(first_phrase)]).split() == expected.split()
    assert texts[len(first_phrase) :] == ["Down", "the", "long", "stream", "", "", "", ""]


def test_a_longer_note_goes_to_a_free_voice_and_may_take_the_first_again():
    page = flute(72, 74, 76, 77).value(1, value=2)
    assert page.shown("value", "voice") == "2:2 1:1 1:1 1:1"
    assert page.voice(1, voice=1).shown("value", "voice") == "2:1 1:2 1:1 1:1"


def test_a_dot_takes_its_time_from_the_next_note():
    page = flute(72, 74, 76, 77).value(1, value="dot")
    assert page.shown("place", "value", "voice") == "0:3/2:1 3/2:1/2:1 2:1:1 3:1:1"


@pytest.mark.parametrize(("notes", "expected"), [((1, 2, 3), "0:2/3 2/3:2/3 4/3:2/3 3:1"), ((1,), "0:1/3 1:1 2:1 3:1")])
def test_plain_notes_become_triplets(notes, expected):
    assert flute(72, 74, 76, 77).even(*notes, asTriplets=True).shown("place", "value") == expected


def test_evening_even_notes_says_so():
    with pytest.raises(SettingsError, match="even already"):
        flute(72, 74, 76, 77).even(1, 2, 3)


def test_a_further_head_is_tied_on_in_the_place_of_the_next_note():
    page = flute(72, 74, 76, 72).tie(1, value=1)
    assert (page.shown("pitch", "value", "voice"), len(page.piece.notes[0].ties)) == ("72:2:1 76:1:1 72:1:1", 1)


@pytest.mark.parametrize("starts", [(1, 2), (2, 1)])
def test_overlapping_gaps_are_emptied_in_either_order(starts):
    gaps = [gap_at(Seat("Flute", Fraction(start)), Fraction(2)) for start in starts]
    assert [note.pitch for note in entered(flute(72, 74, 76, 77, 79).piece, [], gaps).notes] == [72, 79]


def test_a_tie_leaves_the_other_hands_note_of_its_pitch():
    hands = ("Piano", 0, [Note(0, 1, 60), Note(0, 1, 76), Note(0, 0.5, 48), Note(0.5, 1, 60), *line([50] * 3, 1, 1)])
    page = Page(sequenced("song.mid", hands))
    first, second = (note.id for note in page.piece.notes if note.pitch == 60)
    page.hand(first, hand="right").hand(second, hand="left").value(first, value=1).tie(first, value=1)
    assert [(note.staff, note.value) for note in page.piece.notes if note.pitch == 60] == [(0, 2), (1, 0.5)]


def test_pasted_notes_replace_the_slurs_there_and_cut_ones_bring_their_words():
    page = (
        flute(72, 74, 76, 77).words(time=0, text="one two three four").span(1, 2, kind="slur").span(3, 4, kind="slur")
    )
    page.copy(1, 2).delete(1, 2).paste(part="Flute", start=0)
    assert ([as_typed(note.syllables) for note in page.piece.notes], page.piece.spoken) == (
        ["one", "two", "three", "four"],
        (),
    )
    page.paste(part="Flute", start=2).paste(part="Flute", start=2)
    assert (len(page.piece.all_parts[0].spans), len(page.piece.words)) == (2, 4)


def test_a_word_takes_the_place_of_a_word_and_pasted_signs_count_as_typed_ones():
    page = flute(*[72] * 8).words(time=0, text="twinkle love_ far--off").lyric(time=0, text="sparkle")
    assert [word.text for word in page.piece.words] == ["sparkle", "love", "far-off"]
    assert [bool(note.syllables) for note in page.piece.notes[:5]] == [True, True, True, False, True]


def test_a_rest_takes_a_fermata_and_loses_it_again():
    page = flute(72, 74, 76, 77).delete(2).pause(part="Flute", start=1)
    assert re.search(r"<rest />((?!</note>).)*<fermata", page.piece.to_bytes("musicxml").decode(), re.DOTALL)
    assert b"fermata" not in page.pause(part="Flute", start=1).piece.to_bytes("musicxml")


def test_a_lower_first_voice_has_no_rest_on_the_upper_ones_stem():
    page = flute(79, 72, 72, 72, 72, 72, 72, 72, length=0.5).voice(1, voice=2)
    assert not re.search(r"<note>\s*<rest", page.piece.to_bytes("musicxml").decode())


def test_half_a_tie_is_not_drawn_on_to_a_far_note():
    piece = editing.with_marks(editing.with_marks(flute(72, *[74] * 11, 72).piece, 1, "tie-start"), 13, "tie-stop")
    assert b'<tied type="start"' in piece.to_bytes("musicxml") and b'class="tie' not in piece.to_bytes("svg")


def test_a_first_ending_keeps_its_repeat_sign():
    page = flute(*[72] * 12).sign(sign="first ending", first=1, last=1)
    with pytest.raises(SettingsError, match="has its repeat sign"):
        page.sign(sign="end repeat", first=1, last=1)


def test_a_words_own_hyphen_is_printed_once():
    page = flute(72, 74).lyric(time=0, text="far-\\-").lyric(time=0.5, text="off")
    assert re.findall("<syllabic>(.*?)<", page.piece.to_bytes("musicxml").decode()) == ["single", "single"]


def test_a_section_that_is_typed_in_the_chord_sheet_joins_those_shown_there():
    page = Page(song_file("song.mid", "ABAB"))
    shown = sheet_of(page.piece).blocks
    page.section(time=shown[1].start, text="Solo", view="sheet")
    assert [block.name for block in sheet_of(page.piece).blocks] == [
        shown[0].name,
        "Solo",
        *(each.name for each in shown[2:]),
    ]


def test_stray_rests_and_voices_become_one_line():
    page = flute(72, 74, 76, 77).value(1, value=2).value(3, value=0.5)
    assert page.line(1, 2, 3, 4).shown("value", "voice") == "1:1 1:1 1:1 1:1"


def test_three_notes_in_a_beat_become_a_triplet():
    page = Page(
        sequenced("song.mid", ("Flute", 73, [Note(0, 0.5, 72), *line([74, 76], 0.25, 0.5), *line([77] * 3, 1, 1)]))
    )
    assert page.even(1, 2, 3).shown("place", "value").startswith("0:1/3 1/3:1/3 2/3:1/3 1:1")
    assert page.piece.to_bytes("musicxml").count(b"<actual-notes>3") == 3


def test_tying_twice_gives_the_notes_back():
    page = flute(72, 72, 74, 76)
    before = page.shown("place", "value", "pitch")
    assert page.tie(1).piece.to_bytes("musicxml").count(b"<tied") == 2
    assert page.tie(1).shown("place", "value", "pitch") == before


def test_a_split_leaves_no_sliver_and_a_join_buries_no_note():
    page = flute(72, 72, 72, 74).split(1, time=0.03)
    assert page.shown("offset", "value").startswith("0.25:1/2 0.5:1/2 1.0:1")
    assert page.join(1, 3).shown("pitch", "value") == "72:3 74:1"


def test_a_grace_note_leads_to_the_next_and_can_have_its_time_again():
    page = flute(72, 74, 76, 77).grace(2)
    assert page.shown("place", "grace") == "0:None 2:1 2:None 3:None"
    assert page.grace(2).shown("place", "value", "grace").split()[1] == "1:1:None"


def test_a_written_note_takes_the_bars_accidentals_and_the_words_of_the_one_it_replaces():
    page = flute(77, 74, 76, 79, 72).lyric(time=1.0, text="la")
    for start in 2, 4:
        page.write(part="Flute", start=start, value=1, step=45, replaces=True)
    assert (page.shown("spelling"), page.piece.words[0][::2], page.piece.spoken) == ("F D F G F#", (1.0, "la"), None)


def test_writing_past_the_end_adds_bars_and_a_rest_shortens_a_note():
    page = flute(72, 74, length=2).write(part="Flute", start=9, value=4, step=42).write(part="Flute", start=1, value=1)
    assert (page.shown("bar", "place", "value"), len(page.piece.bars)) == ("1:0:1 1:2:2 3:1:4", 4)


def test_pasted_notes_bring_their_marks_and_slurs():
    page = flute(72, 74, 76, 77, 79, 79, 79, 79).span(1, 2, kind="slur").mark(2, mark="accent")
    page.copy(1, 2).delete(1, 2).paste(part="Flute", start=5)
    (slur,) = page.piece.all_parts[0].spans
    assert page.shown("pitch") == "76 77 79 72 74 79"
    assert [(note.pitch, note.marks) for note in page.piece.notes if note.id in (slur.start.note, slur.stop.note)] == [
        (72, ()),
        (74, ("accent",)),
    ]


@pytest.mark.parametrize(
    ("name", "fields", "tag"),
    [
        ("mark", {"notes": [2], "mark": "fermata"}, b"<fermata"),
        ("span", {"notes": [2, 3, 4], "kind": "slur"}, b"<slur"),
        ("span", {"notes": [2], "kind": "crescendo"}, b"<wedge"),
        ("direction", {"notes": [2], "text": "pp"}, b"<pp"),
        ("sign", {"sign": "end repeat", "first": 0, "last": 0}, b"<repeat"),
        ("sign", {"sign": "second ending", "first": 0, "last": 1}, b"<ending"),
        ("sign", {"sign": "da capo", "first": 1, "last": 1}, b"D.C."),
    ],
)
def test_asking_for_a_sign_again_removes_it(name, fields, tag):
    page = flute(72, 74, 76, 77, 79, 77, 76, 74)
    plain = page.piece.to_bytes("musicxml")
    getattr(page, name)(**fields)
    assert tag in notate("song.json").to_bytes("musicxml") and tag not in plain
    assert getattr(page, name)(**fields).piece.to_bytes("musicxml") == plain


def test_pitched_notes_move_though_a_stroke_is_chosen_with_them():
    page = Page(sequenced("song.mid", ("Bass", 33, line([40] * 4)), ("Drums", None, line([36] * 4))))
    bass, drums = page.move(*(part.notes[0].id for part in page.piece.all_parts), semitones=12).piece.all_parts
    assert (bass.notes[0].pitch, drums.notes[0].pitch) == (52, 36)


def test_no_edit_makes_a_doubt_of_a_sure_note():
    Piece([note._replace(confidence=0.4 + number / 100) for number, note in enumerate(line([72, 74] * 20))]).save(
        "song.json"
    )
    page = Page("song.json")
    limit = page.piece.all_parts[0].doubtful
    page.delete(1).move(*range(10, 30), semitones=1).value(2, value=0.5)
    (part,) = opened("song.json").piece.all_parts
    assert [note.id for note in part.notes if note.confidence and note.confidence <= limit == part.doubtful] == [
        2,
        3,
        4,
        5,
    ]


def test_a_correction_is_made_in_each_verse_and_undone_in_one_step():
    page = Page(song_file("song.mid", "ABAB"))
    first, voice = page.piece.to_bytes("musicxml"), page.piece.parts["Voice"].notes
    page.move(voice[5].id, semitones=1).move(voice[5].id, semitones=1).delete(voice[6].id)
    page.write(part="Voice", start=7, value=1, step=42).everywhere(changes=4)
    tunes = [[note.pitch for note in page.piece.parts["Voice"].notes if note.bar == bar] for bar in (2, 18, 10)]
    assert (tunes, page.news) == ([[69, 74, 64, 72], [69, 74, 64, 72], [79, 76, 79, 76]], "Also corrected in bar 18.")
    assert page.undo().piece.to_bytes("musicxml") == first


def test_a_word_is_corrected_only_where_it_returns():
    page = Page(song_file("song.mid", "ABAB", has_words=True))
    page.lyric(time=1.2, text="by").everywhere()
    words = " ".join(word.text for word in page.piece.words)
    assert (words.count("Morning by the"), words.count("Evening by a"), words.count(" on ")) == (4, 4, 0)


@pytest.mark.parametrize(("view", "label"), [("roll", "G:min"), ("sheet", "Bb:min")])
def test_a_chord_is_read_in_the_key_that_is_shown(view, label):
    page = Page(song_file("song.mid", "A")).page(option="transpose", value=2).page(option="capo", value=3)
    assert page.chord(time=0, text="Am", view=view).piece.chords == [(0, 2.4, label)]


def test_typed_chords_last_until_the_next_and_the_last_for_its_bar():
    page = (
        Page(song_file("song.mid", "A"))
        .chord(time=0, text="C")
        .chord(time=4.8, text="F G7")
        .section(time=4.8, text="Verse")
    )
    assert page.piece.chords == [(0, 4.8, "C:maj"), (4.8, 6, "F:maj"), (6, 7.2, "G:7")]
    assert b"| C | C |\n\n[Verse]\n| F G7 |      |" in page.piece.to_bytes("chart")


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("C9sus4",) * 2,
        ("C13sus4",) * 2,
        ("C7alt",) * 2,
        ("C+7", "Caug7"),
        ("C69", "C6/9"),
        ("C7+5", "C7(#5)"),
        ("C/e", "C/E"),
    ],
)
def test_a_players_chords_are_taken_and_pass_through_a_score(typed, shown):
    flute(72, 74, 76, 77).chord(time=0, text=typed).piece.save("song.musicxml")
    assert f"| {shown} |".encode() in notate("song.musicxml").to_bytes("chart")


def test_an_edit_in_its_passage_is_the_edit_of_the_whole_and_is_saved_alike():
    random, memo = Random(0), Memo()
    piece = notate(song_file("song.mid", "ABAB"), settings={"notation.chords": True})
    piece = editing.with_key(editing.with_span(piece, "crescendo", *piece.parts["Voice"].notes[3::100]), "C")
    for _ in range(25):
        if isinstance(edit := parse_edit(of_notes(piece, random)), OfNotes):
            with suppress(SettingsError):
                whole, piece = edit.changed(piece, selection_of(piece, edit.notes)), edit.applied(piece)
                assert to_json(piece, piece.page, memo=memo) == whole.to_bytes("json"), edit
