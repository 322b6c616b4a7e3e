"""The example song has a voice, a guitar, a bass and drums, at 104 BPM from 0.3 s."""

import io
import json
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from support import RATE, ROOT, TUNE, amt, onset_f, refusal

from amt_cli import Note, Piece, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.evaluation.songs import drum_scores
from amt_cli.formats.reading import read_parts
from amt_cli.hearing.parts.assignment import assign, playing_parts
from amt_cli.hearing.parts.mix import Mix
from amt_cli.hearing.parts.voice import without_strays
from amt_cli.music.table import note_table
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.pipeline.transcribing import analysed
from amt_cli.sound.audio import read_mono
from amt_cli.training.rendering.studio.band import BandStudio
from amt_cli.training.rendering.studio.clips import Material

SONG, BEAT = ROOT / "examples/song.ogg", 60 / 104
FIRST_BARS = {"audio.duration": 9.5}


def at(beat, beats, pitch):
    return Note(0.3 + BEAT * beat, 0.3 + BEAT * (beat + beats), pitch)


SUNG = [
    at(*note) for note in [(0, 1, 59), (1, 1, 62), (2, 1.5, 67), (3.5, 0.5, 66), (4, 1, 64), (5, 1, 67), (6, 1, 59)]
]
SUNG += [at(8 + beat, 1, pitch) for beat, pitch in enumerate([60, 64, 67, 64, 66, 64, 62])]
BASS = [
    at(4 * bar + beat, n, key) for bar, key in enumerate([31, 28, 36, 38]) for beat, n in ((0, 1.5), (1.5, 0.5), (2, 2))
]
KIT = [at(beat, 0.1, (36, 38)[beat % 2]) for beat in range(16)] + [at(half / 2, 0.1, 42) for half in range(32)]


@pytest.fixture(scope="module")
def band():
    return transcribe(SONG, settings=FIRST_BARS | {"parts": True, "notation.chords": True, "notes.bends": True})


def test_each_part_has_its_own_notes(band):
    assert list(band.parts) == ["voice", "bass", "drums", "guitar"]
    assert evaluate(band.parts["voice"].notes, SUNG)["frame"].f > 0.8
    assert onset_f(band.parts["bass"].notes, BASS) > 0.9
    assert drum_scores(band.parts["drums"].notes, KIT)["drums"].f > 0.9
    assert sorted(band.notes) == sorted(note for name in ("voice", "bass", "guitar") for note in band.parts[name].notes)


def test_the_beat_and_the_chords(band):
    assert band.downbeats[:4] == pytest.approx(0.3 + 4 * BEAT * np.arange(4), abs=0.05)
    assert [chord.label for chord in band.chords if chord.label != "N"][:4] == ["G:maj", "E:min", "C:maj", "D:maj"]


def test_midi_has_named_tracks_with_their_own_channels(band):
    file = mido.MidiFile(file=io.BytesIO(band.to_bytes()))
    assert (file.type, [track.name for track in file.tracks[1:]]) == (1, ["Voice", "Bass", "Drums", "Guitar"])
    channels = [{message.channel for message in track if message.type == "note_on"} for track in file.tracks[1:]]
    assert channels[2] == {9}
    assert sum(map(len, channels)) == len(set().union(*channels))


@pytest.mark.parametrize("suffix", ["mid", "json", "csv", "txt"])
def test_parts_come_back_from_each_format(band, suffix):
    band.save(f"a.{suffix}")
    counts = {part.name.lower(): len(part.notes) for part in read_parts(Path(f"a.{suffix}"))}
    assert counts == {name: len(part.notes) for name, part in band.parts.items()}


@pytest.mark.parametrize(("instrument", "truth"), [("voice", SUNG), ("bass", BASS)])
def test_an_instrument_is_followed_through_the_band(instrument, truth):
    assert evaluate(transcribe(SONG, settings=FIRST_BARS | {"instrument": instrument}).notes, truth)["frame"].f > 0.8


def test_another_method_finds_the_guitar_and_leaves_the_rest(band):
    other = transcribe(SONG, method="gs-beta-nmf", settings=FIRST_BARS | {"parts": True})
    assert onset_f(other.parts["bass"].notes, band.parts["bass"].notes) > 0.9
    assert other.parts["guitar"].notes != band.parts["guitar"].notes
    assert evaluate(other.parts["guitar"].notes, band.parts["guitar"].notes)["frame"].f > 0.5


def test_a_solo_piano_stays_one_part_and_gets_no_hint(sound, song):
    result = transcribe(sound, RATE, settings={"parts": True})
    assert len(result.parts) == 1
    assert onset_f(result.notes, TUNE) == 1
    assert "--parts" not in amt("transcribe", song).err


def test_the_command_hints_and_keeps_only_what_is_asked():
    assert "try --parts" in amt("transcribe", SONG, "--duration", 6, "-o", "a.mid").err
    extras = "--plot", "a.png", "--preview", "a.wav"
    printed = amt("transcribe", SONG, "--duration", 6, "--only", "drums", "-o", "-", "-f", "json", *extras).out
    assert {note["part"] for note in json.loads(printed)["notes"]} == {"drums"}
    heard, rate = soundfile.read("a.wav")
    assert not heard[: round(0.25 * rate), 1].any()
    assert np.abs(heard[round(0.3 * rate) : round(0.35 * rate), 1]).max() > 0.1
    assert "did you mean 'voice'" in refusal("transcribe", SONG, "--only", "voise", "-o", "b.mid", status=2)


def test_the_benchmark_scores_each_part_that_has_truth():
    Path("songs").mkdir()
    soundfile.write("songs/a.wav", read_mono(SONG, 22050, 9.5), 22050)
    Piece(BASS).save("songs/a.bass.txt")
    Piece(sorted(KIT)).save("songs/a.drums.txt")
    (result,) = json.loads(amt("benchmark", "songs", "--parts", "--json").out)
    assert min(result["bass.onset"]["f"], result["drums"]["f"]) > 0.9


def test_a_rendered_kit_is_heard_as_its_truth_and_has_no_pitched_part():
    clip = BandStudio(Material()).drums(np.random.default_rng(1))
    result = transcribe(clip.sound, 22050, settings={"parts": True})
    assert list(result.parts) == ["drums"]
    assert drum_scores(result.parts["drums"].notes, clip.parts["drums"])["drums"].f > 0.7


def test_a_doubtful_note_follows_its_neighbours_and_a_lines_note_is_left_to_the_line():
    keys, doubtful, sung = [0, 0, 0.8, 0.1, 0], [0, 0, 0.35, 0.45, 0], [0.9, 0, 0.2, 0, 0]
    evidence, onsets = np.array([keys] * 10 + [doubtful, sung]), np.arange(12) / 4
    assert assign(
        note_table([Note(onset, onset + 1, 60) for onset in onsets]),
        evidence,
        ["keys", "guitar"],
        ["voice"],
        np.zeros(12, bool),
    ) == ["keys"] * 11 + [None]
    assert playing_parts(onsets, evidence, is_one_line=False) == ["keys"]


def test_strays_go_even_where_they_lie_together():
    tune = [Note(beat / 2, beat / 2 + 0.4, 60 + beat % 5) for beat in range(16)]
    low = [Note(9, 9.4, 43), *(Note(onset, onset + 0.2, 43) for onset in (12, 14, 16, 18, 20, 22))]
    assert without_strays(tune + low) == tune


def test_a_sung_note_that_was_lost_is_among_the_faint_syllables():
    settings = load_settings(overrides={"parts": True, **FIRST_BARS})
    mix = Mix(analysed(SONG, settings).spectrogram, [], settings.notes)
    sung = transcribe(SONG, settings={"parts": True, **FIRST_BARS}).parts["voice"].notes
    lost = sung.pop(3)
    faint = mix.faint_syllables(sung)
    assert [note.pitch for note in faint if abs(note.onset - lost.onset) < 0.05] == [lost.pitch]
    assert all(abs(note.onset - other.onset) > 0.05 for note in faint for other in sung)
