"""Sounds with known notes, and ways to run and judge amt."""

import os
import subprocess
import sys
import time
from contextvars import copy_context
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

import av
import mido
import numpy as np
import pytest
import soxr
from click.testing import CliRunner

from amt_cli import Piece, commands, notate
from amt_cli.analysis.steps import with_grid
from amt_cli.editor.opening import Request, open_document
from amt_cli.evaluation.metrics import evaluate, match
from amt_cli.music.note import Note
from amt_cli.music.part import empty_part
from amt_cli.music.performance import Performance
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.settings import Hints, PageOptions

ROOT = Path(__file__).parent.parent
AMT = str(Path(sys.executable).with_name("amt"))
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's signals, pipes, links or terminals")
RATE = 44100
TUNE = [
    Note(0.30, 0.75, 60, 80),
    Note(0.90, 1.35, 67, 80),
    Note(1.50, 1.95, 64, 80),
    Note(2.10, 2.55, 57, 80),
    Note(2.10, 2.55, 72, 80),
    Note(2.70, 3.15, 65, 80),
    Note(3.30, 3.75, 74, 80),
]


def play(notes, rate=RATE, tuning=440.0, seconds=None):
    """Struck strings, written independently of amt's own renderer."""
    sound = np.zeros(round((seconds or max(note.offset for note in notes) + 0.4) * rate))
    for onset, offset, pitch, velocity in notes:
        part = sound[round(onset * rate) : round((offset + 0.2) * rate)]
        stroke = _stroke(pitch, round(offset - onset, 6), rate, tuning)[: len(part)]
        part[: len(stroke)] += 0.25 * (velocity / 127) ** 2 * stroke
    return sound.astype(np.float32)


@lru_cache(maxsize=200)
def _stroke(pitch, held, rate, tuning):
    t = np.arange(round((held + 0.2) * rate)) / rate
    gate = np.minimum(t / 0.004, 1) * np.exp(-np.maximum(t - held, 0) / 0.02)
    stiffness, sound = 2e-4 * 2 ** (max(pitch - 60, 0) / 9), np.zeros_like(t)
    for m in range(1, 13):
        hertz = m * tuning * 2 ** ((pitch - 69) / 12) * np.sqrt((1 + stiffness * m * m) / (1 + stiffness))
        if hertz < 0.45 * rate:
            sound += m**-1.3 * np.exp(-(1.2 + hertz / 1200) * t) * np.sin(2 * np.pi * hertz * t + m)
    return gate * sound


def amt(*arguments, status=0, process=False, **options):
    """Run a command, and check its exit status unless that is None. Text is in `.out` and `.err`.

    It runs in this process, unless `process`, or any of `subprocess.run`'s options, asks for the installed one.
    """
    words = list(map(str, arguments))
    if process or options:
        result = subprocess.run([AMT, *words], capture_output=True, timeout=300, **options)
    else:
        with CliRunner().isolation() as (stdout, stderr, _):
            returncode = copy_context().run(commands.run, words)
            sys.stdout.flush()
            result = subprocess.CompletedProcess(words, returncode, stdout.getvalue(), stderr.getvalue())
    result.out, result.err = result.stdout.decode(errors="replace"), result.stderr.decode(errors="replace")
    assert status in (result.returncode, None), result.err
    assert "Traceback" not in result.err
    return result


def refusal(*arguments, status=1, **options):
    """The one line with which amt refuses."""
    result = amt(*arguments, status=status, **options)
    assert not result.stdout
    (line,) = result.err.splitlines()
    return line


def opened(source, options=None, output=None, force=False):
    """The document that `amt edit` opens. The `options` are settings."""
    options = options or {}
    return open_document(
        Path(source), Request(load_settings(None, None, options), options, output and Path(output), force)
    )


def midi_of(notes, bpm=120, pedal=None, **known):
    pedalled = {"all_parts": [piano(Performance([], pedal))]} if pedal else {}
    return Piece(notes, **known, **pedalled).to_bytes("midi", bpm)


def with_amt_on_path():
    return os.environ | {"PATH": f"{Path(AMT).parent}{os.pathsep}{os.environ['PATH']}"}


def onset_f(estimate, reference=TUNE):
    return evaluate(estimate, reference)["onset"].f


def assert_same_notes(estimate, reference, within=0.01):
    pairs = match(estimate, reference)
    assert len(pairs) == len(estimate) == len(reference), (estimate, reference)
    assert max(abs(ours.onset - theirs.onset) for ours, theirs in pairs) <= within


def encode(path, sound, container, codec, rate=RATE, video=False, **options):
    """Write mono `sound` through FFmpeg, perhaps beside a picture track. With no codec there is no sound."""
    with av.open(str(path), "w", container, container_options=options) as output:
        picture = output.add_stream("mpeg4", 5, width=32, height=32) if video else None
        track = output.add_stream(codec, rate, layout="mono", bit_rate=96_000) if codec else None
        if picture:
            frames = [av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8)) for _ in range(10)]
            for frame in [*frames, None]:
                output.mux(picture.encode(frame))
        if track:
            frame = av.AudioFrame.from_ndarray(soxr.resample(sound, RATE, rate)[None], "flt", "mono")
            frame.rate, frame.pts = rate, 0
            output.mux([*track.encode(frame), *track.encode(None)])
    return path


def wait_until(condition, patience=120):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return result


def sequenced(path, *tracks, bpm=100, **meta):
    """A MIDI file as a sequencer saves it. A track is (name, program, notes timed in quarters); no program is drums.

    `meta` has lists of (quarter, value) for `times`, `keys` and `tempi`, and for `lyrics` on the first track.
    """

    def track(events):
        events = sorted(events, key=lambda event: (event[0], event[1].type == "note_on"))
        ticks = [0, *(round(1680 * quarter) for quarter, _ in events)]
        return mido.MidiTrack(m.copy(time=int(step)) for (_, m), step in zip(events, np.diff(ticks), strict=True))

    conductor = [(q, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(v))) for q, v in meta.get("tempi", [(0, bpm)])]
    for quarter, (count, unit) in meta.get("times", [(0, (4, 4))]):
        conductor.append((quarter, mido.MetaMessage("time_signature", numerator=count, denominator=unit)))
    conductor += [(quarter, mido.MetaMessage("key_signature", key=key)) for quarter, key in meta.get("keys", [])]
    file = mido.MidiFile(ticks_per_beat=1680, tracks=[track(conductor)])
    for number, (name, program, notes) in enumerate(tracks):
        on = {"channel": 9 if program is None else number}
        events = [(0, mido.MetaMessage("track_name", name=name))]
        events += [(0, mido.Message("program_change", program=program or 0, **on))]
        events += [(q, mido.MetaMessage("lyrics", text=text)) for q, text in meta.get("lyrics", []) if not number]
        for start, end, pitch, *_ in notes:
            events += [(start, mido.Message("note_on", note=pitch, velocity=80, **on))]
            events += [(end, mido.Message("note_off", note=pitch, **on))]
        file.tracks.append(track(events))
    file.save(path)
    return path


def line(pitches, length=1, start=0):
    """Notes one after another."""
    return [Note(start + n * length, start + (n + 1) * length, pitch) for n, pitch in enumerate(pitches)]


def score_of(source, **settings):
    """The MusicXML that `notate` writes. Keywords are keys of the section `notation`."""
    piece = notate(source, settings={f"notation.{key}": value for key, value in settings.items()})
    return ElementTree.fromstring(piece.to_bytes("musicxml"))


def texts(element, path):
    return [found.text for found in element.iterfind(path)]


def bars_of(musicxml):
    """The text of each bar of the first part, with lengths in quarter notes."""
    part = ElementTree.fromstring(musicxml).find("part")
    divisions = part.find(".//divisions")
    for length in [*part.iter("duration"), *part.iter("offset"), divisions]:
        length.text = f"{int(length.text) / int(divisions.text):g}"
    return [ElementTree.tostring(bar, "unicode") for bar in part]


_C, _AM, _F, _G, _DM, _EM = (48, 52, 55), (45, 48, 52), (41, 45, 48), (43, 47, 50), (50, 53, 57), (40, 43, 47)
# Bars of a chord and four quarter notes.
VERSE_AND_CHORUS = {
    "A": [
        *[(_C, (67, 64, 67, 72)), (_AM, (69, 72, 69, 64)), (_F, (65, 69, 72, 69)), (_G, (67, 71, 74, 71))],
        *[(_C, (72, 72, 64, 64)), (_EM, (71, 67, 64, 67)), (_DM, (69, 65, 62, 65)), (_G, (62, 67, 71, 67))],
    ],
    "B": [
        *[(_F, (77, 77, 81, 77)), (_C, (79, 76, 79, 76)), (_DM, (74, 77, 74, 81)), (_AM, (81, 76, 72, 76))],
        *[(_EM, (76, 79, 83, 79)), (_F, (81, 81, 77, 72)), (_G, (79, 74, 79, 83)), (_C, (84, 79, 76, 72))],
    ],
}
VERSE_AND_CHORUS["a"] = [*VERSE_AND_CHORUS["A"][:-1], (_C, (60, 60, 60, 60))]  # with another ending
_VERSES = ("Mor|ning on the ri|ver flo|wing", "Eve|ning by a qui|et har|bour")
_CHORUS = "Car|ry me back home a|gain now"


def song_file(path, form, has_words=False):
    """A singer and a piano at 100 BPM, through sections such as `ABAB`. A line of words lasts two bars."""
    bars = [bar for name in form for bar in VERSE_AND_CHORUS[name]]
    piano = [Note(4 * n, 4 * n + 4, pitch) for n, (chord, _) in enumerate(bars) for pitch in chord]
    lines = [_CHORUS if name == "B" else _VERSES[form[:n].count("A") % 2] for n, name in enumerate(form)]
    text = "".join(4 * (own.replace(" ", " |") + "\r|") for own in lines)
    lyrics = list(enumerate(text.split("|")[:-1])) if has_words else []
    voice = line([pitch for _, tune in bars for pitch in tune])
    return sequenced(path, ("Voice", 53, voice), ("Piano", 0, piano), lyrics=lyrics)


def on_grid(piece, **hints):
    return with_grid(piece, Hints(**hints))


def with_page(piece, **options):
    return replace(piece, page=PageOptions(**options))


def piano(performance):
    return replace(empty_part(), performance=performance)
