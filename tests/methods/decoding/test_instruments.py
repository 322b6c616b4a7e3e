"""Instruments' presets, limits on polyphony, single lines and pitch bends."""

import io
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import RATE, TUNE, amt, assert_same_notes, midi_of, play, refusal

from amt_cli import Note, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.formats.reading import read_notes
from amt_cli.hearing.bends import simplified
from amt_cli.methods.decoding.line_weights import SUNG_TO_SONG_NET
from amt_cli.methods.decoding.monophonic import decode_line
from amt_cli.methods.decoding.polyphony import at_most
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.instruments import instruments
from amt_cli.music.note import without_overlaps
from amt_cli.music.performance import Performance, Press
from amt_cli.pipeline.settings_loader import load_settings

TIMES = np.arange(4 * 22050) / 22050
SOUNDING = np.interp(TIMES, (0.3, 0.32, 3.5, 3.52), (0, 1, 1, 0))
VIBRATO = np.sin(2 * np.pi * 5.5 * TIMES)
SLIDE = np.interp(TIMES, (1.4, 1.9), (57, 64))


def voice(pitch, level=SOUNDING):
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch + 0 * TIMES - 69) / 12)) / 22050
    return (0.2 * level * sum(np.sin(harmonic * phase) / harmonic**1.5 for harmonic in range(1, 9))).astype(np.float32)


def polyphony(notes):
    return max((sum(other.onset <= note.onset < other.offset for other in notes) for note in notes), default=0)


def test_presets_lie_under_flags_and_files():
    for name in instruments():
        assert load_settings(None, None, {"instrument": name}).notes.pitches
    Path("mine.yaml").write_text("instrument: Guitar\nnotes: {max_polyphony: 4}")
    notes = load_settings(config="mine.yaml").notes
    assert (notes.max_polyphony, notes.pitches[0]) == (4, 35)
    notes = load_settings(None, "mine.yaml", {"instrument": "flute", "notes.range": "C4:C5"}).notes
    assert (notes.max_polyphony, notes.range) == (1, "C4:C5")


def test_the_command_lists_and_applies_instruments(song):
    assert [line.split()[0] for line in amt("instruments").out.splitlines()] == list(instruments())
    assert "did you mean 'violin'" in refusal("transcribe", song, "-i", "violn", status=2)
    amt("transcribe", song, "-i", "flute")
    (track,) = mido.MidiFile("song.mid").tracks
    assert (track.name, [m.program for m in track if m.type == "program_change"]) == ("Flute", [73])
    assert [note.pitch for note in read_notes(Path("song.mid"))] == [60, 67, 64, 72, 65, 74]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 20), st.integers(60, 70))), st.integers(1, 4))
def test_never_more_notes_than_allowed(rows, count):
    notes = without_overlaps(Note(start / 10, (start + length) / 10, pitch) for start, length, pitch in rows)
    kept = at_most(count, notes, Salience(np.random.default_rng(0).random((88, 250)), 0.02))
    assert polyphony(kept) == min(polyphony(notes), count)


def test_the_likeliest_notes_are_kept_not_the_earliest():
    values = np.zeros((88, 100))
    values[[39, 43, 46]] = np.array([[0.2], [0.9], [0.8]])
    chord = [Note(0.00, 1, 60), Note(0.01, 1, 64), Note(0.02, 1, 67)]
    assert at_most(2, chord, Salience(values, 0.02)) == chord[1:]


@pytest.mark.parametrize("settings", [{"instrument": "voice"}, {"notes.max_polyphony": 1}], ids=["sung", "played"])
@pytest.mark.parametrize(
    ("pitch", "level", "expected"),
    [
        pytest.param(62 + 0.9 * VIBRATO, SOUNDING, [62], id="a wide vibrato"),
        pytest.param(SLIDE, SOUNDING, [57, 64], id="a slide"),
        pytest.param(
            60, SOUNDING * np.interp(TIMES, (1.8, 1.87, 1.93, 1.97), (1, 0.1, 0.1, 1)), [60, 60], id="repeated"
        ),
        pytest.param(60 + 2 * (TIMES // 0.8) - 0.3, SOUNDING, [60, 62, 64, 66, 68], id="flat"),
    ],
)
def test_a_single_line(pitch, level, expected, settings):
    assert [note.pitch for note in transcribe(voice(pitch, level), 22050, settings=settings).notes] == expected


@pytest.mark.parametrize(
    ("times", "pitches", "syllable", "expected"),
    [
        pytest.param((0.48, 0.49), (61, 62), 0.3, [(0.3, 61), (0.49, 62)], id="a held note before a step"),
        pytest.param((0.3, 0.49), (60, 62), 0.3, [(0.3, 62)], id="a scoop"),
        pytest.param((1.5, 1.6), (61.7, 62.3), 0.3, [(0.3, 62)], id="a waver"),
        pytest.param((0, 1), (62, 62), 0.48, [(0.48, 62)], id="a hummed consonant"),
    ],
)
def test_the_notes_of_a_syllable(times, pitches, syllable, expected):
    overrides = {"instrument": "voice", "spectrogram.tuning": 440}
    spectrogram = transcribe(voice(np.interp(TIMES, times, pitches)), 22050, settings=overrides).spectrogram
    heard, presence = [Note(syllable, syllable + 0.1, expected[0][1])], np.zeros((88, spectrogram.frames))
    notes = decode_line(heard, presence, spectrogram, load_settings(None, None, overrides).notes, SUNG_TO_SONG_NET)
    assert [note.pitch for note in notes] == [pitch for _, pitch in expected]
    assert [note.onset for note in notes] == pytest.approx([onset for onset, _ in expected], abs=0.04)


@pytest.mark.parametrize("method", ["note-net", "gs-beta-nmf", "nmf-hsc", "dnmf", "amp"])
def test_a_single_line_with_every_kind_of_method(method):
    melody = [note for note in TUNE if note.pitch != 57]
    notes = transcribe(play(melody), RATE, method=method, settings={"notes.max_polyphony": 1}).notes
    assert_same_notes(notes, melody, within=0.05)


def test_a_fast_run_keeps_its_notes():
    steps = np.array([60, 62, 63, 65, 67, 68, 70, 72] * 5)
    notes = transcribe(voice(steps[(TIMES / 0.11).astype(int)]), 22050, settings={"instrument": "saxophone"}).notes
    truth = [Note(0.11 * index, 0.11 * (index + 1), int(steps[index])) for index in range(3, 32)]
    assert evaluate(notes, truth)["onset"].f > 0.9


def played_pitch(data, times):
    """Of the latest note, as a synthesiser follows the messages."""
    now, note, bend, semitones, points = 0, np.nan, 0, 2, []
    for message in mido.MidiFile(file=io.BytesIO(data)):
        now += message.time
        note = message.note if message.type == "note_on" else note
        bend = message.pitch if message.type == "pitchwheel" else bend
        semitones = message.value if message.is_cc(6) else semitones
        points.append((now, note + semitones * bend / 8192))
    return np.array(points)[np.searchsorted([time for time, _ in points], times) - 1, 1]


@pytest.mark.parametrize("pitch", [60.3 + 0 * TIMES, 64 + 0.5 * VIBRATO, SLIDE], ids=["sharp", "vibrato", "slide"])
def test_midi_plays_the_recordings_pitch(pitch):
    result = transcribe(voice(pitch), 22050, settings={"instrument": "voice", "notes.bends": True})
    inside = (TIMES > 0.4) & (TIMES < 3.4)
    cents = 100 * np.abs(played_pitch(result.to_bytes(), TIMES[inside]) - pitch[inside])
    assert np.median(cents) < 6
    assert np.quantile(cents, 0.97) < 30
    assert len(result.bends[0]) == 2 or np.ptp(pitch) > 0


def test_each_note_of_a_chord_has_its_own_curve():
    result = transcribe(voice(57.2) + voice(65.85), 22050, settings={"notes.bends": True, "spectrogram.tuning": 440})
    cents = {note.pitch: np.interp(2, *bend.T) for note, bend in zip(result.notes, result.bends, strict=True)}
    assert cents == pytest.approx({57: 20, 66: -15}, abs=3)


def test_overlapping_notes_have_their_own_channels_and_all_have_the_pedal(read):
    keys = [Note(0.1 * index, 0.1 * index + 0.05, 40 + index) for index in range(20)] + [Note(3, 4, 60)]
    played = Performance.from_keys(keys, [Press(0.01, 2.5)])
    data = midi_of([note._replace(bend=np.array([[note.onset, 30.0]])) for note in played.notes], pedal=played.pedal)
    messages = list(mido.MidiFile(file=io.BytesIO(data)))
    channels = [message.channel for message in messages if message.type == "note_on"]
    assert sorted(channels[:14]) == [*range(1, 9), *range(10, 16)]
    assert {m.channel for m in messages if m.is_cc(64)} >= set(channels)
    assert {m.pitch for m in messages if m.type == "pitchwheel" and m.channel == 1} == {1229, 0}
    zone = [(m.control, m.value) for m in messages if m.is_cc() and m.channel == 0][:3]
    assert sorted(zone) == [(6, 15), (100, 6), (101, 0)]
    np.testing.assert_allclose(read(data), played.notes, atol=1e-3)


@given(st.lists(st.floats(-50, 50), min_size=1))
def test_a_simplified_curve_stays_near(values):
    kept = simplified(np.array(values), 2)
    assert np.interp(range(len(values)), kept, np.take(values, kept)) == pytest.approx(values, abs=2.001)


def test_the_preview_plays_the_bends():
    soundfile.write("slide.wav", voice(SLIDE + 0.25), 22050)
    amt("transcribe", "slide.wav", "-i", "voice", "--bends", "--pedal", "--preview=check.wav", "--plot=roll.png")
    ours = soundfile.read("check.wav")[0][:, 1]
    for time in 1.0, 1.65, 3.0:
        spectrum = np.abs(np.fft.rfft(ours[round(22050 * time) - 512 :][:1024] * np.hanning(1024), 88200))
        assert 69 + 12 * np.log2(spectrum.argmax() / 4 / 440) == pytest.approx(
            SLIDE[round(22050 * time)] + 0.25, abs=0.15
        )


def test_whistling_has_a_preset():
    notes = [Note(0.3 + 0.5 * n, 0.7 + 0.5 * n, pitch) for n, pitch in enumerate([84, 88, 91, 96, 93, 98])]
    pitch = np.array([note.pitch for note in notes]).take(((TIMES - 0.25) / 0.5).astype(int), mode="clip")
    level = sum(np.interp(TIMES, (on, on + 0.03, off - 0.03, off), (0, 1, 1, 0)) for on, off, *_ in notes)
    whistle = 0.2 * level * np.sin(2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / 22050)
    assert_same_notes(transcribe(whistle, 22050, settings={"instrument": "whistle"}).notes, notes, within=0.05)


def test_two_ranks_that_beat_are_one_held_note():
    chord = [Note(0.3, 3.5, pitch) for pitch in (48, 55, 64)]
    organ = sum(voice(note.pitch + sharp) for note in chord for sharp in (0, 0.03)) / 3
    assert_same_notes(transcribe(organ, 22050).notes, chord, within=0.05)
