"""A printed score as a piece that is played in strict time, with its repeats not yet written out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from xml.etree.ElementTree import Element

import numpy as np

from amt_cli.analysis.metre.estimation import with_modes
from amt_cli.analysis.metre.stated import grid_of_bars
from amt_cli.analysis.writing.rebarring import keys_of
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.editing.stating import MOST_STAVES
from amt_cli.formats.musicxml.elements import MARK_TAGS, SPAN_TAGS
from amt_cli.formats.musicxml.reading.bars import leading, read_bars, tempo_map
from amt_cli.formats.musicxml.reading.events import Event, sounding_shift
from amt_cli.formats.musicxml.reading.notes import NoteReader
from amt_cli.formats.musicxml.reading.score import PrintedScore
from amt_cli.formats.musicxml.reading.signs import clef_name, read_directions, read_spans
from amt_cli.formats.musicxml.reading.symbols import chord_label, verse_names
from amt_cli.formats.musicxml.reading.tuplets import read_tuplets
from amt_cli.music.bars import Bar
from amt_cli.music.chord_spans import from_changes
from amt_cli.music.grid import Grid, TempoMap
from amt_cli.music.instrument_names import named_instruments
from amt_cli.music.instruments import CLEFS, Instrument, find_instrument, playing_program
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS, by_onset_and_pitch
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece, Stated
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.section import from_marks
from amt_cli.music.signs import Anchor, velocities_from
from amt_cli.music.table import note_table
from amt_cli.runtime import report
from amt_cli.runtime.files.text import printable

_LOWEST_ON_A_GUITAR = 33  # MIDI pitch
_CALLS_SMALL_NOTES_CUES = re.compile(r"MuseScore [0-3]\.")
_MARKS = ("note/notations/articulations/*", "note/notations/ornaments/*", "note/notations/technical/*")
_READ = {tag for _, tag in MARK_TAGS.values()} | {tag for tag, _ in SPAN_TAGS.values()}
_READ |= {"tremolo", "accidental-mark", "fingering", "string", "fret"}
_READ |= {"words", "dynamics", "pedal", "metronome", "rehearsal", "segno", "coda"}


def as_piece(score: PrintedScore) -> Piece:
    """Return all of it but its grid, which takes memory for each beat. `with_its_grid` adds that."""
    times, texts = tempo_map(score), score.root.findtext
    if not score.lengths:
        return Piece()
    bars, ids = read_bars(score, times), count(1)
    parts = [_part(score, number, bars, times, ids) for number, notes in enumerate(score.tied) if notes]
    _warn_of_the_unread(score)
    changes, marks = [], []
    for event in (
        event for events in score.events for event in events if event.element.tag in ("harmony", "direction")
    ):
        time = round(max(float(times.seconds_at(np.array(float(score.start_of(event))))), 0), DECIMALS)
        if event.element.tag == "harmony":
            if label := chord_label(event.element, event.in_force.transposition):
                changes.append((time, label))
            else:
                report.caution("chord symbols of a kind that amt does not know are left out")
        marks += [(time, name) for mark in event.element.iter("rehearsal") if (name := printable(mark.text or ""))]
    end = max((note.offset for part in parts for note in part.notes), default=0.0)
    chords, sections = from_changes(changes, end), from_marks(marks, end)
    times = times._replace(has_modes=any(leading(measures).has_a_mode for measures in score.measures))
    is_swung = score.root.find("part//sound/swing/first") is not None
    return Piece(
        all_parts=parts,
        title=_title(score.root),
        composer=printable(texts("identification/creator[@type='composer']") or ""),
        bars=tuple(bars),
        chords=chords or None,
        sections=sections or None,
        stated=Stated(
            times, key=True, chords=tuple(chord.start for chord in chords), swing=is_swung or None, is_a_score=True
        ),
    )


def with_its_grid(piece: Piece) -> Piece:
    """Lay out a score's beats. If it states no mode, its notes say whether each signature is major or minor."""
    if not piece.stated.tempo_map:
        return piece
    grid = grid_of_bars(piece.bars, piece.stated.tempo_map)
    if not piece.stated.tempo_map.has_modes:
        grid = _with_modes(replace(piece, grid=grid))
    grid = replace(grid, swing=bool(piece.stated.swing) and not grid.metre.is_compound)
    bars = tuple(bar._replace(key=key) for bar, key in zip(piece.bars, keys_of(piece.bars, grid), strict=True))
    return replace(piece, grid=grid, bars=bars)


def _with_modes(score: Piece) -> Grid:
    """After a da capo, the music does not end where its page does, so the notes are then taken as they are played."""
    heard = played_out(score) if any(bar.jumps for bar in score.bars) else score
    assert score.grid and heard.grid
    tones = note_table(merged(pitched(heard.all_parts)).notes)
    keys = with_modes([(0, heard.grid.key), *heard.grid.key_changes], heard.grid, tones)
    if heard is not score:
        modes = {key.fifths: key for _, key in keys}
        keys = [(beat, modes.get(key.fifths, key)) for beat, key in [(0, score.grid.key), *score.grid.key_changes]]
    return replace(score.grid, key=keys[0][1], key_changes=keys[1:])


def _title(root: Element) -> str:
    """A song of a cycle has both names. Some programs give the file's name as the movement's."""
    work, movement = (printable(root.findtext(path) or "") for path in ("work/work-title", "movement-title"))
    is_worth_adding = movement and movement not in work and not re.search(r"(?i)\.(mxl|\w*xml|krn|mid)$", movement)
    if not is_worth_adding:
        return work or _credited_title(root) or movement
    return movement if work in movement else f"{work}: {movement}"


def _credited_title(root: Element) -> str:
    """Return the first page's words that are said to be the title, or else its largest that are of no other kind."""
    credits = [credit for credit in root.iter("credit") if credit.get("page", "1") == "1"]
    titles = [credit for credit in credits if credit.findtext("credit-type") == "title"]
    lines = [*credit.iter("credit-words") for credit in titles]
    if not titles:
        unnamed = (credit for credit in credits if credit.find("credit-type") is None)
        centred = [words for credit in unnamed for words in credit.iter("credit-words") if _is_centred(words)]
        lines = sorted(centred, key=lambda words: -_font_size(words))[:1]
    return printable(" ".join(" ".join(words.text or "" for words in lines).split()))


def _is_centred(words: Element) -> bool:
    return words.get("halign", words.get("justify", "center")) == "center" and words.get("valign") != "bottom"


def _font_size(words: Element) -> float:
    return float(size[0]) if (size := re.match(r"\d+(\.\d+)?", words.get("font-size", ""))) else 0


def _warn_of_the_unread(score: PrintedScore) -> None:
    paths = (*_MARKS, "direction/direction-type/*", "figured-bass")
    tags = (element.tag for path in paths for element in score.root.iterfind(f"part/measure/{path}"))
    if unread := dict.fromkeys(f"<{printable(tag)[:30]}>" for tag in tags if tag not in _READ):
        report.caution(f"its {', '.join(list(unread)[:8])} elements are left out")


def _part(score: PrintedScore, number: int, bars: Sequence[Bar], times: TempoMap, ids: Iterator[int]) -> Part:
    """Each note is as loud as the last dynamic before it."""
    element, events, tied = score.elements[number], score.events[number], score.tied[number]
    software = score.root.findtext("identification/encoding/software", "")
    instrument = _instrument(score.listed.get(element.get("id"), element), element, [heads[0] for heads in tied])
    staves = min(1 + max(head.staff for heads in tied for head in heads), MOST_STAVES)
    staves = max(staves, 2) if instrument.clef == "grand" else staves
    reader = NoteReader(
        events, bars, verse_names(element), staves, plays_cues=bool(_CALLS_SMALL_NOTES_CUES.match(software))
    )
    directions = [
        each._replace(staff=min(each.staff, staves - 1))
        for each in read_directions(score, number, bars)
        if each.kind != "clef" or (each.staff < staves and not instrument.is_drums)
    ]
    velocity_at = velocities_from(directions)
    quarters = [(score.start_of(heads[0]), score.start_of(heads[-1]) + heads[-1].length) for heads in tied]
    notes, anchors = [], dict[Element, Anchor]()
    for heads, span in zip(
        tied, times.seconds_at(np.array(quarters, float)).round(EXACT_DECIMALS).tolist(), strict=True
    ):
        note_id, velocity = next(ids), velocity_at((bars[heads[0].bar].number, heads[0].place))
        notes.append(note := reader.note(heads, note_id, span, velocity))
        afters = (Fraction(0), *(tie.after for tie in note.ties))
        anchors |= {head.element: Anchor(note_id, after) for head, after in zip(heads, afters, strict=True)}
    return Part(
        instrument.track,
        instrument,
        Performance(by_onset_and_pitch(notes)),
        strings=_strings(element),
        capo=int(element.findtext(".//staff-details/capo") or 0),
        directions=directions,
        spans=[span._replace(staff=min(span.staff, staves - 1)) for span in read_spans(score, number, anchors)],
        tuplets=list(read_tuplets(events, reader.voices, bars)),
    )


def _strings(part: Element) -> tuple[int, ...]:
    """A tablature's open strings, from its lowest line."""
    by_line = {int(tuning.get("line", 0)): tuning for tuning in part.iter("staff-tuning")}
    return tuple(
        parse_pitch(tuning.findtext("tuning-step", "") + tuning.findtext("tuning-octave", ""))
        + round(float(tuning.findtext("tuning-alter") or 0))
        for _, tuning in sorted(by_line.items())
    )


def _instrument(listed: Element, part: Element, heads: Sequence[Event]) -> Instrument:
    """Its program, name, clef and transposition are the score's."""
    program = listed.findtext("midi-instrument/midi-program", "").strip()
    name = printable(listed.findtext("part-name", ""))
    if program.isdecimal():
        instrument = playing_program((int(program) - 1) % 128)
    else:
        instrument = named_instruments({0: name}).get(0) or playing_program(0)
    if len(strings := _strings(part)) and instrument.family not in ("guitar", "bass"):
        instrument = find_instrument("bass" if min(strings) < _LOWEST_ON_A_GUITAR else "guitar")
    clefs = part.findall("measure/attributes/clef")
    shift = next(map(sounding_shift, part.iter("transpose")), 0)
    if all(head.element.find("pitch") is None for head in heads):
        instrument = find_instrument("drums")
    elif clefs and clefs[0].findtext("sign") == "TAB":
        instrument = instrument._replace(clef="any" if instrument.clef == "grand" else instrument.clef)
    elif any(head.staff for head in heads) or any(clef.get("number") == "2" and clef_name(clef) for clef in clefs):
        instrument = instrument._replace(clef="grand", transposition=-shift)
    else:
        clef = clef_name(clefs[0]) if clefs else None
        instrument = playing_program(0) if instrument.is_drums else instrument
        instrument = instrument._replace(clef=clef if clef and clef in CLEFS else "any", transposition=-shift)
    return instrument._replace(track=name or instrument.track)
