"""Marks are found where the playing is clear, and only there."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import line, piano, score_of, sequenced, texts

from amt_cli import Note, Piece, editing, notate
from amt_cli.music.grid import Grid
from amt_cli.music.performance import Performance, Press
from amt_cli.music.signatures import Key, Metre

PERIOD = 0.6
TUNE = [72, 74, 76, 77, 79, 77, 76, 74]


def played(beats=96, slowness=lambda beat: 1, velocity=lambda beat: 64, pedal=()):
    """Eighths over a bass on each beat, in 4/4, on their true grid. The functions are of a beat's number."""
    times = 1 + np.r_[0, np.cumsum([PERIOD * slowness(beat) for beat in range(beats + 4)])]

    def seconds(beat):
        return float(np.interp(beat, np.arange(len(times)), times))

    notes = line(TUNE * (beats // 4), 0.5) + line([48, 52, 55, 52] * (beats // 4))
    keys = sorted(Note(seconds(on), seconds(off) - 0.005, pitch, velocity(on)) for on, off, pitch, _ in notes)
    performance = Performance.from_keys(keys, [Press(seconds(down) + 0.1, seconds(up)) for down, up in pedal])
    return Piece(all_parts=[piano(performance)], grid=Grid(times, [0], Metre(4, 4), Key(0))).on_grid()


def directions(piece, kind):
    return [(each.bar, each.place, each.text) for each in piece.all_parts[0].directions if each.kind == kind]


def marked(piece, mark):
    return [(note.bar, note.place, note.pitch) for note in piece.notes if mark in note.marks]


def hairpins(piece):
    part = piece.all_parts[0]
    spans = (span for span in part.spans if span.kind != "slur")
    return [(span.kind, part.by_id[span.start.note].bar, part.by_id[span.stop.note].bar) for span in spans]


def page_of(piece):
    return ElementTree.fromstring(piece.to_bytes("musicxml"))


@pytest.mark.parametrize("seed", range(3))
def test_ordinary_unevenness_gets_no_marks(seed):
    rng = np.random.default_rng(seed)
    piece = played(slowness=lambda _: rng.lognormal(0, 0.06), velocity=lambda _: round(rng.normal(64, 4)))
    assert not directions(piece, "words") + hairpins(piece) + marked(piece, "fermata") + marked(piece, "accent")
    assert len(directions(piece, "dynamic")) == 1
    assert len(list(page_of(piece).iter("metronome"))) == 1


def test_a_pause_is_a_fermata_on_each_staff_and_no_slowing():
    music = sorted(line(TUNE * 8, 0.5) + line([48, 52, 55, 52] * 8))

    def clock(beat):
        return 1 + PERIOD * beat + 1.5 * (beat > 15.5)

    grid = Grid(np.array(list(map(clock, range(33)))), [0], Metre(4, 4), Key(0))
    notes = [Note(clock(on), clock(off) - 0.01, pitch) for on, off, pitch, _ in music]
    rubato = np.array([(clock(on), on - grid.position(clock(on))) for on in np.arange(64) / 2])
    piece = Piece(notes, grid=Grid(grid.beats, [0], Metre(4, 4), Key(0), rubato=rubato)).on_grid()
    assert marked(piece, "fermata") == [(4, 3, 52), (4, 3.5, 74)]
    assert not directions(piece, "words")


def test_a_slowing_is_rit_and_a_tempo():
    piece = played(slowness=lambda beat: 1 + 0.08 * (beat - 39) * (40 <= beat < 48))
    (rit_bar, _, rit), a_tempo = directions(piece, "words")
    assert (rit_bar, rit, a_tempo) == (11, "rit.", (13, 0, "a tempo"))
    assert texts(page_of(piece), ".//per-minute") == ["100"]


def test_a_long_section_at_another_tempo_has_its_own_metronome_mark():
    piece = played(slowness=lambda beat: 1 + (beat >= 48))
    assert texts(page_of(piece), ".//per-minute") == ["100", "50"]
    assert not directions(piece, "words")


@pytest.mark.parametrize("step", [1, 4])
def test_a_sequenced_slowing_is_one_rit(step):
    tempi = [(0, 100)] + [(beat, 100 - 2.5 * (beat + step - 32)) for beat in range(32, 48, step)] + [(48, 100)]
    page = score_of(sequenced("a.mid", ("Flute", 73, line(TUNE * 10)), tempi=tempi))
    assert (texts(page, ".//words"), texts(page, ".//per-minute")) == (["rit.", "a tempo"], ["100"])


def test_a_swell_has_a_hairpin_and_then_its_dynamic():
    piece = played(velocity=lambda beat: round(np.interp(beat, (32, 40), (52, 86))))
    assert hairpins(piece) == [("crescendo", 9, 11)]
    assert [(bar, text) for bar, _, text in directions(piece, "dynamic")] == [(1, "p"), (11, "f")]


def test_two_loud_bars_have_their_dynamics_and_one_loud_note_an_accent():
    piece = played(velocity=lambda beat: 86 if 16 <= beat < 24 or beat == 50.5 else 52)
    assert directions(piece, "dynamic") == [(1, 0, "p"), (5, 0, "f"), (7, 0, "p")]
    assert marked(piece, "accent") == [(13, 2.5, 77)]


def test_no_slur_spans_a_detached_note():
    piece = played()
    detached = [note[:4] if note.pitch != 79 else (note.onset, note.onset + 0.08, 79) for note in piece.notes]
    part = Piece(detached, grid=piece.grid).on_grid().all_parts[0]
    slurs = [(part.by_id[span.start.note], part.by_id[span.stop.note]) for span in part.spans if span.kind == "slur"]
    short = [note for note in part.notes if note.pitch == 79]
    assert not [
        n for n in short for first, last in slurs if first.staff == n.staff and first.onset <= n.onset < last.onset
    ]


def test_found_marks_are_saved_and_new_bars_do_not_double_them():
    piece = played(velocity=lambda beat: round(np.interp(beat, (32, 40), (52, 86))))
    piece = editing.with_span(piece, "glissando", *[note for note in piece.notes if note.pitch > 70][:2])
    piece.save("a.json")
    assert notate("a.json").all_parts[0].spans == piece.all_parts[0].spans
    kinds = [span.kind for span in notate("a.json", settings={"notation.time": "3/4"}).all_parts[0].spans]
    assert (kinds.count("crescendo"), kinds.count("glissando")) == (1, 1)


def test_a_regular_pedal_is_marked_for_three_bars_until_it_ends():
    page = page_of(played(pedal=[(beat, beat + 2) for beat in range(0, 56, 2)]))
    assert len(page.findall(".//pedal[@type='start']")) == 6
    words = {words.text: bar.get("number") for bar in page.iter("measure") for words in bar.iter("words")}
    assert words == {"sim.": "4", "senza Ped.": "15"}


@pytest.mark.parametrize("dry_bars", [(), (10, 11)])
def test_a_score_with_sim_is_played_with_the_pedal_that_it_stands_for(dry_bars):
    presses = [(beat, beat + 2) for beat in range(0, 96, 2) if beat // 4 not in dry_bars]
    played(pedal=presses).save("a.musicxml")
    assert Path("a.musicxml").read_text().count(">sim.<") == 1 + bool(dry_bars)
    notate("a.musicxml").save("a.mid")
    pedal = np.array(notate("a.mid").pedal)
    assert (pedal - pedal[0, 0]) / PERIOD == pytest.approx(np.array(presses), abs=0.1)


def test_touches_of_the_pedal_are_each_marked():
    page = page_of(played(pedal=[(beat, beat + 1) for beat in range(0, 96, 4)]))
    assert (len(page.findall(".//pedal[@type='start']")), texts(page, ".//words")) == (24, [])


def test_a_slow_tune_that_is_brought_out_has_no_accents():
    piece = played(velocity=lambda beat: 50 if beat % 2 else 80)
    assert not marked(piece, "accent")
