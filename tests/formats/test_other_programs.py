"""MIDI and MusicXML as other programs write them."""

import json
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest
from hypothesis import given, settings
from mido import Message, MetaMessage
from pieces import pieces
from support import amt, line, refusal, score_of, sequenced, texts

from amt_cli import notate
from amt_cli.formats.reading import read_notes
from amt_cli.music.pitch import parse_pitch
from amt_cli.runtime import report

SCALE = line([60, 62, 64, 65, 67, 69, 71, 72])


def track(name, notes, *others, channel=0, program=None):
    """Notes and other (quarter, message) pairs."""
    events = [(0, MetaMessage("track_name", name=name))] if name else []
    events += [] if program is None else [(0, Message("program_change", program=program, channel=channel))]
    events += others
    events += [(note.offset, Message("note_off", note=note.pitch, channel=channel)) for note in notes]
    return events + [(note.onset, Message("note_on", note=note.pitch, channel=channel)) for note in notes]


def midi(*tracks, name="in.mid"):
    """At 120 BPM. Each letter of a text is one byte."""
    file = mido.MidiFile(ticks_per_beat=480)
    for events in [(0, MetaMessage("time_signature"))], *tracks:
        events = sorted(events, key=lambda event: event[0])
        steps = (round(480 * (now - before)) for (now, _), (before, _) in zip(events, [(0, 0), *events], strict=False))
        file.tracks.append(mido.MidiTrack(own.copy(time=step) for (_, own), step in zip(events, steps, strict=True)))
    file.save(name)
    return Path(name)


def control(number, value, channel=0, at=0):
    return at, Message("control_change", control=number, value=value, channel=channel)


def lyrics(syllables, encoding="latin-1", kind="lyrics"):
    return [(n, MetaMessage(kind, text=text.encode(encoding).decode("latin-1"))) for n, text in enumerate(syllables)]


def counts(piece):
    return {name: len(part.notes) for name, part in piece.parts.items()}


def test_tracks_on_one_channel_keep_their_notes_but_are_scored_as_they_sound():
    path = midi(track("Melody", line([67] * 4)), track("Pad", line([67], 4)))
    parts = notate(path).parts
    assert [[note[:2] for note in part.notes] for part in parts.values()] == [
        [(0, 0.5), (0.5, 1), (1, 1.5), (1.5, 2)],
        [(0, 2)],
    ]
    assert len(read_notes(path)) == 4


def test_a_change_of_program_makes_no_new_part_and_is_kept():
    pizzicato = 4, Message("program_change", program=45)
    amt("notate", midi(track("Violin", SCALE, pizzicato, program=40)), "-o", "out.mid")
    assert counts(notate("out.mid")) == {"Violin": 8}
    assert [own.program for own in mido.MidiFile("out.mid") if own.type == "program_change"] == [40, 45]


def test_drum_tracks_share_channel_ten_of_one_port():
    amt(
        "notate",
        midi(*(track(name, line([key] * 4), channel=9) for name, key in (("Kick", 36), ("Hat", 42)))),
        "-o",
        "out.mid",
    )
    messages = list(mido.MidiFile("out.mid"))
    assert {own.channel for own in messages if own.type == "note_on"} == {9}
    assert not any(own.type == "midi_port" and own.port for own in messages)


def test_without_a_program_a_tracks_name_decides():
    names = ["Lead Vocal", "Rhythm Guitar", "Bass", "Drums"]
    parts = notate(midi(*(track(name, line([40 + n] * 4)) for n, name in enumerate(names)))).parts
    assert [parts[name].instrument.family for name in names] == ["voice", "guitar", "bass", "drums"]


@pytest.mark.parametrize(
    ("channel", "message"),
    [(10, (0, Message("sysex", data=[0x41, 0x10, 0x42, 0x12, 0x40, 0x1A, 0x15, 2, 0x0F]))), (8, control(0, 127, 8))],
    ids=["GS", "XG"],
)
def test_a_kit_on_another_channel_is_drums(channel, message):
    kit = track("Part", line([36, 38] * 4), message, (0, Message("program_change", channel=channel)), channel=channel)
    assert [part.instrument.is_drums for part in notate(midi(kit)).parts.values()] == [True]


def test_the_notes_decide_between_tracks_keys():
    in_f = [note._replace(pitch=note.pitch + 5) for note in SCALE]
    tracks = (
        track(name, in_f, (0, MetaMessage("key_signature", key=key)), channel=channel)
        for name, key, channel in (("Flute", "F", 0), ("Alto Sax", "D", 1), ("Drums", "C", 9))
    )
    assert notate(midi(*tracks)).key == "F"


def test_a_program_follows_its_bank_and_a_reset_is_passed_on():
    amt(
        "notate",
        midi(track("Keys", SCALE, control(0, 8), (0, Message("program_change", program=4)), control(121, 0, at=4))),
        "-o",
        "out.mid",
    )
    kinds = [getattr(own, "control", own.type) for own in mido.MidiFile("out.mid")]
    assert kinds.index(0) < len(kinds) - kinds[::-1].index("program_change")
    assert kinds[kinds.index(0) :].count("program_change") == 1
    assert 121 in kinds


def bends(path):
    return [note["bend"][-1][1] for note in json.loads(notate(path).to_bytes("json"))["notes"]]


def test_data_entry_after_an_nrpn_is_not_the_bend_range():
    settings = [control(*pair) for pair in ((101, 0), (100, 0), (6, 2), (99, 1), (98, 8), (6, 64))]
    assert bends(midi(track("Lead", line([60]), *settings, (0, Message("pitchwheel", pitch=4096))))) == [100]


def test_mpe_is_one_part_with_its_bends_and_its_pedal():
    events = [control(101, 0), control(100, 6), control(6, 15), control(64, 127), control(64, 0, at=0.5)]
    for channel in range(1, 13):
        bend = channel, Message("pitchwheel", pitch=171, channel=channel)
        events += track("", line([60 + channel], start=channel), bend, channel=channel)
    piece = notate(midi(events))
    assert (list(counts(piece).values()), piece.pedal) == ([12], [(0, 0.25)])
    assert bends("in.mid") == pytest.approx([100] * 12, abs=0.5)


def test_channels_may_be_strings():
    played = [(5, 45), (4, 50), (3, 55), (2, 60), (1, 64), (0, 69)]
    events = [
        own
        for n, (channel, pitch) in enumerate(played)
        for own in track("", line([pitch], start=n), channel=channel, program=25)
    ]
    piece = notate(midi(events), settings={"notation.tab": True, "notation.string_channels": True})
    assert [note.fret for note in piece.notes] == [(channel + 1, 5) for channel, _ in played]


@pytest.mark.parametrize(
    ("syllables", "encoding", "flags"),
    [
        (["{@JP}さ", "く", "ら"], "shift_jis", []),
        (["Во ", "по", "ле ", "бе", "рё", "за ", "сто", "яла"], "cp1251", []),
        (["für ", "dich"], "latin-1", []),
        (["Žlu", "tý"], "cp1250", ["--encoding", "cp1250"]),
    ],
)
def test_old_encodings_are_read_and_midi_keeps_their_bytes(syllables, encoding, flags):
    amt(
        "notate",
        midi(track("Voice", SCALE, *lyrics(syllables, encoding))),
        *flags,
        "-o",
        "out.mid",
        "-o",
        "out.musicxml",
    )
    assert texts(ElementTree.parse("out.musicxml"), ".//lyric/text") == [
        own.removeprefix("{@JP}").strip() for own in syllables
    ]
    before, after = (
        [own.text for own in mido.MidiFile(name) if own.type == "lyrics"] for name in ("in.mid", "out.mid")
    )
    assert after == before


def test_a_line_break_joins_no_words():
    piece = notate(
        midi(track("Voice", SCALE, *lyrics(["Morn-", "ing", "on", "the\r", "riv-", "er", "boats", "drift"])))
    )
    assert " ".join(word.text for word in piece.words) == "Morning on the river boats drift"


def test_a_karaoke_files_words_go_under_its_melody():
    heading = [(0, MetaMessage("text", text=text)) for text in ("@KMIDI KARAOKE FILE", "@TThe Harbour Song")]
    doubled = SCALE + [note._replace(pitch=note.pitch + 12) for note in SCALE]
    words = track("Words", [], *heading, *lyrics([" la"] * 8, kind="text"))
    Path("songs").mkdir()
    midi(
        words,
        track("Bass", line([36] * 8), channel=1, program=33),
        track("Melody", doubled, program=73),
        name="songs/a.kar",
    )
    amt("notate", "songs", "--only", "melody")
    score = ElementTree.parse("songs/a.musicxml")
    assert (len(texts(score, ".//lyric")), texts(score, ".//work-title")) == (8, ["The Harbour Song"])


def test_a_tracks_name_stays_text():
    path = midi(track("=1+1", SCALE), track("Guitar, lead\x1b[2J", SCALE, channel=1))
    result = amt("notate", path, "--parts", "-o", "-", "-f", "csv")
    assert ",=" not in result.out
    assert "\x1b" not in result.out + result.err
    assert list(
        notate(midi(track("a", SCALE), track("Guitar, lead", SCALE)), settings={"only": "Guitar, lead"}).parts
    ) == ["Guitar, lead"]


def note(name, beats=4, *more, voice=1):
    pitch = f"<pitch><step>{name[0]}</step><octave>{name[1]}</octave></pitch>" if name else "<rest/>"
    return f"<note>{pitch}<duration>{beats}</duration><voice>{voice}</voice>{''.join(more)}</note>"


def musicxml(*bars, part="<part-name>Voice</part-name>", attributes=""):
    time = "<time><beats>4</beats><beat-type>4</beat-type></time>"
    opening = f"<attributes><divisions>1</divisions>{time}{attributes}</attributes>"
    measures = "".join(f'<measure number="{n + 1}">{"" if n else opening}{bar}</measure>' for n, bar in enumerate(bars))
    parts = f'<part-list><score-part id="P1">{part}</score-part></part-list><part id="P1">{measures}</part>'
    Path("in.musicxml").write_text(f"<score-partwise>{parts}</score-partwise>", "utf-8")
    return Path("in.musicxml")


def test_a_tie_joins_only_a_note_that_ends_where_the_next_begins():
    start, stop = '<tie type="start"/>', '<tie type="stop"/>'
    path = musicxml(note("C5", 4, start), note("D5"), note("C5", 4, stop, start), note("C5", 4, stop))
    assert [own[:3] for own in notate(path).notes] == [(0, 2, 72), (2, 4, 74), (4, 8, 72)]


def test_every_verse_and_elision_is_kept():
    def verse(number, *syllables):
        return f'<lyric number="{number}">{"<elision/>".join(f"<text>{own}</text>" for own in syllables)}</lyric>'

    score = score_of(
        musicxml(
            note("C5", 2, verse(1, "one"), verse(2, "ONE")) + note("D5", 2, verse(2, "TWO")),
            note("E5", 4, verse(1, "che", "il")),
        )
    )
    assert [texts(score, f".//lyric[@number='{number}']/text") for number in (1, 2)] == [
        ["one", "che‿il"],
        ["ONE", "TWO"],
    ]


def test_a_scores_own_strings_and_frets_are_kept():
    tuning = "".join(
        f'<staff-tuning line="{n}"><tuning-step>{name[0]}</tuning-step>'
        f"<tuning-octave>{name[1]}</tuning-octave></staff-tuning>"
        for n, name in enumerate(["D2", "A2", "D3", "G3", "B3", "E4"], 1)
    )
    frets = [
        f"<notations><technical><string>{string}</string><fret>{fret}</fret></technical></notations>"
        for string, fret in ((6, 0), (4, 9))
    ]
    tab = f"<clef><sign>TAB</sign></clef><staff-details><staff-lines>6</staff-lines>{tuning}</staff-details>"
    path = musicxml(
        note("D2", 4, frets[0]), note("B3", 4, frets[1]), part="<part-name>Guitar</part-name>", attributes=tab
    )
    assert [own.fret for own in notate(path, settings={"notation.tab": True}).notes] == [(6, 0), (4, 9)]
    for flags, frets in ([], ["0", "9"]), (["--no-tab"], []):
        amt("notate", path, "-o", "out.musicxml", *flags)
        assert texts(ElementTree.parse("out.musicxml"), ".//fret") == frets


def test_a_metronome_mark_and_a_parts_only_drum():
    metronome = "<metronome><beat-unit>quarter</beat-unit><per-minute>60</per-minute></metronome>"
    mark = f"<direction><direction-type>{metronome}</direction-type></direction>"
    part = (
        '<part-name>Triangle</part-name><midi-instrument id="I1"><midi-unpitched>82</midi-unpitched></midi-instrument>'
    )
    stroke = "<note><unpitched/><duration>1</duration></note>"
    (triangle,) = notate(musicxml(mark + 4 * stroke, part=part)).all_parts
    assert [(own.onset, own.pitch) for own in triangle.notes] == [(second, 81) for second in range(4)]


def test_a_folders_scores_are_read_when_the_output_goes_elsewhere():
    Path("scores").mkdir()
    musicxml(note("C5")).rename("scores/a.musicxml")
    assert "only if -o or -f sends the output elsewhere" in refusal("notate", "scores")
    amt("notate", "scores", "-o", "out/")
    assert len(read_notes(Path("out/a.musicxml"))) == 1


@pytest.mark.parametrize("suffix", ["mid", "musicxml"])
@settings(max_examples=15)
@given(piece=pieces(expressive=False))
def test_a_piece_survives_with_its_notes_parts_and_words(tmp_path_factory, suffix, piece):
    def content(piece):
        notes = {
            part.instrument.family: [
                (round(own.onset, 2), own.pitch, part.instrument.is_drums or round(own.offset, 2)) for own in part.notes
            ]
            for part in piece.all_parts
        }
        return notes, [timed.syllable.text for timed in piece.syllables]

    with report.collecting():
        piece.save(path := tmp_path_factory.mktemp("piece") / f"a.{suffix}")
        assert content(notate(path, settings={"notation.grid": "file"})) == content(piece)


def test_a_part_in_another_metre_fits_the_first_parts_bars():
    def part(name, time, *bars):
        beats, unit = time.split("/")
        opening = f"<divisions>2</divisions><time><beats>{beats}</beats><beat-type>{unit}</beat-type></time>"
        contents = [f"<attributes>{opening}</attributes>{bars[0]}", *bars[1:]]
        return f'<part id="{name}">{"".join(f"<measure>{own}</measure>" for own in contents)}</part>'

    tied = note("G3", 3) + note("C3", 3, '<tie type="start"/>'), note("C3", 6, '<tie type="stop"/>')
    parts = part("P1", "2/4", note("C5", 4), note("D5", 4)) + part("P2", "6/8", *tied)
    listed = '<part-list><score-part id="P1"/><score-part id="P2"/></part-list>'
    Path("duet.musicxml").write_text(f"<score-partwise>{listed}{parts}</score-partwise>")
    notes = [own[:3] for own in notate("duet.musicxml").notes]
    assert sorted(notes) == [(0, 0.5, 55), (0, 1, 72), (0.5, 2, 48), (1, 2, 74)]


IN_A_MINOR = ["A4", "C5", "E5", "A5", "E5", "B4", "C5", "A4", "E4", "B4", "A4"]
IN_C_MAJOR = ["C5", "E5", "G5", "C6", "G5", "D5", "E5", "C5", "G4", "B4", "C5"]


@pytest.mark.parametrize(
    ("mode", "tune", "key"),
    [("", IN_A_MINOR, "Am"), ("", IN_C_MAJOR, "C"), ("none", IN_A_MINOR, "Am"), ("major", IN_A_MINOR, "C")],
)
def test_a_signature_without_a_mode_leaves_it_to_the_notes(mode, tune, key):
    signature = f"<key><fifths>0</fifths>{f'<mode>{mode}</mode>' if mode else ''}</key>"
    path = musicxml(*map(note, tune), attributes=signature)
    assert notate(path).key == key
    for target in ["Dm"] if tune is IN_A_MINOR else ["D"]:
        moved = notate(path, settings={"notation.transpose": target})
        assert (moved.key, moved.notes[-1].name[0]) == (target, "D")


def test_a_midi_file_that_says_major_of_every_signature_may_be_in_minor():
    pitches = [parse_pitch(name) - 5 for name in IN_A_MINOR]
    assert notate(sequenced("a.mid", ("", 73, line(pitches)), keys=[(0, "G")])).key == "Em"


def test_a_major_tune_that_is_asked_into_a_minor_key_stays_major_and_says_so():
    errors = amt("notate", musicxml(*map(note, IN_C_MAJOR)), "--transpose", "Dm", "-o", "a.json").err
    assert ("--key Am" in errors, notate("a.json").key) == (True, "D")


def test_a_dorian_tune_is_not_moved_to_another_tonic_in_silence():
    path = musicxml(
        *map(note, ["D4", "F4", "A4", "B4", "A4", "D5", "C5", "A4", "F4", "E4", "D4"]),
        attributes="<key><fifths>0</fifths><mode>dorian</mode></key>",
    )
    errors = amt("notate", path, "--transpose", "Em", "-o", "a.json").err
    assert "--transpose 2 moves that to Em" in errors
