"""Whole-process time and peak memory, as ratios to Basic Pitch in the same run.

Usage: speed.py DATA BASIC_PITCH [methods|flags|shell|scores|aligning|song|hour]...
"""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from tables import print_table

import amt_cli

AMT = Path(sys.executable).with_name("amt")
PIECE = "whole/MAPS_MUS-mz_311_1_ENSTDkCl.flac"  # 262 s
PERFORMANCE = "asap/Mozart_Piano_Sonatas_12-1.mid"
FLAGS = ("--pedal", "-i voice", "--bends", "--tempo auto", "-f musicxml")
METHODS = ("gs-beta-nmf", "nmf-hsc", "dnmf", "amp")
SONGS = ("--parts", "--parts --chords --sections")
SUNG = "whole-songs/en_code_monkey.opus"
REPEATS = 5
# Run in a child, since a process's peak memory is never less than its parent's was when it started.
WRITE_STEREO = """
import sys, numpy, soundfile, soxr
piece, output, seconds = sys.argv[1:]
mono = soxr.resample(*soundfile.read(piece, dtype="float32"), 44100)
stereo = numpy.stack([mono, 0.9 * numpy.roll(mono, 20)], axis=1)  # channels that differ, as two microphones do
with soundfile.SoundFile(output, "w", 44100, 2) as file:
    while (missing := 44100 * int(seconds) - file.frames) > 0:
        file.write(stereo[:missing])
"""
WRITE_SONG = """
import pathlib, sys, numpy, soundfile, amt_cli.sound.audio
song, output, times = sys.argv[1:]
soundfile.write(output, numpy.tile(amt_cli.sound.audio.read_mono(pathlib.Path(song), 44100), int(times)), 44100)
"""
WRITE_MIDI = """
import sys, amt_cli
performance, output, minutes = sys.argv[1:]
keys = amt_cli.notate(performance).performance.keys
end, length = 60 * int(minutes), keys[-1].offset + 1
starts = [length * number for number in range(int(end / length) + 1)]
repeated = (key._replace(onset=key.onset + start, offset=key.offset + start) for start in starts for key in keys)
amt_cli.Piece([key for key in repeated if key.onset < end]).save(output)
"""
WRITE_SCORE = """
import sys, amt_cli
score, output, times = amt_cli.notate(sys.argv[1]), sys.argv[2], int(sys.argv[3])
length = score.bars[-1].end - score.bars[1].start
notes = [note[:4] for note in score.notes]
repeated = ((on + n * length, off + n * length, *rest) for n in range(times) for on, off, *rest in notes)
amt_cli.Piece(repeated).save(output, tempo=score.grid.bpm)
"""

Command = Sequence[object]


def stereo_wav(data: Path, scratch: Path, seconds: int) -> Path:
    path = scratch / f"{seconds}.wav"
    subprocess.run([sys.executable, "-c", WRITE_STEREO, data / PIECE, path, str(seconds)], check=True)
    return path


def run(command: Command) -> tuple[float, float]:
    """Seconds and megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {process.args}")
    return time.perf_counter() - began, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def race(commands: dict[str, Command], repeats: int = REPEATS) -> dict[str, np.ndarray]:
    """For each command, a row of seconds and megabytes for each turn. Turns spread a machine's slow spells over all."""
    run(next(iter(commands.values())))  # the peer compiles on its first run
    turns = [{name: run(command) for name, command in commands.items()} for _ in range(repeats)]
    return {name: np.array([turn[name] for turn in turns]) for name in commands}


def speed(ours: np.ndarray, theirs: np.ndarray) -> str:
    """How many times as fast: the median of the turns' own ratios, and their range."""
    ratios = theirs[:, 0] / ours[:, 0]
    return f"{np.median(ratios):.2f} ({ratios.min():.1f} to {ratios.max():.1f})"


def memory(ours: np.ndarray, theirs: np.ndarray) -> str:
    return f"{np.median(ours[:, 1]) / np.median(theirs[:, 1]):.2f}"


def basic_pitch(peer: str, wav: Path) -> Command:
    return ["sh", "-c", 'rm -f "$1"/*_basic_pitch.mid; exec "$0" "$1" "$2"', peer, wav.parent, wav]


def against_basic_pitch(data: Path, peer: str, scratch: Path, choices: Sequence[str], lengths: Sequence[int]) -> None:
    rows = {options: [f"`{options}`" if options else "none"] for options in choices}
    for seconds in lengths:
        wav = stereo_wav(data, scratch, seconds)
        ours = {options: [AMT, "transcribe", wav, *options.split()] for options in choices}
        results = race({"peer": basic_pitch(peer, wav), **ours})
        print("\nBasic Pitch on {} s: {:.1f} s, {:.0f} MB".format(seconds, *np.median(results["peer"], axis=0)))
        for options, row in rows.items():
            row += [speed(results[options], results["peer"]), memory(results[options], results["peer"])]
    titles = (f"{seconds} s: {kind}" for seconds in lengths for kind in ("speed", "memory"))
    print_table(["flags", *titles], rows.values())


def methods(data: Path, peer: str, scratch: Path) -> None:
    against_basic_pitch(data, peer, scratch, ["", *SONGS, *(f"-m {method}" for method in METHODS)], (30, 262))


def flags(data: Path, peer: str, scratch: Path) -> None:
    against_basic_pitch(data, peer, scratch, ["", *FLAGS], (262,))


def shell(data: Path, _peer: str, scratch: Path) -> None:
    clips, clip = scratch / "clips", stereo_wav(data, scratch, 30)
    clips.mkdir()
    for number in range(12):
        shutil.copy(clip, clips / f"{number}.wav")
    start = race({"amt": [AMT, "--help"], "click": [sys.executable, "-c", "import click"]}, 10)
    loop = ["sh", "-c", 'for clip in "$1"/*.wav; do "$0" transcribe "$clip"; done', AMT, clips]
    batch = race({"loop": loop, "jobs": [AMT, "transcribe", clips, "-j", 2]}, 3)
    rows = [
        ["`amt --help`, against `import click`", speed(start["amt"], start["click"])],
        ["`-j 2` on 12 clips, against a shell loop", speed(batch["jobs"], batch["loop"])],
    ]
    print_table(["", "speed"], rows)


def scores(data: Path, _peer: str, scratch: Path) -> None:
    """`amt notate` on a performance that is repeated to fill the time."""
    results = []
    for minutes in 5, 60:
        subprocess.run(
            [sys.executable, "-c", WRITE_MIDI, data / PERFORMANCE, scratch / "take.mid", str(minutes)], check=True
        )
        results.append(run([AMT, "notate", scratch / "take.mid"]))
    print_table(
        ["", "an hour against five minutes"],
        [[name, f"{long / short:.1f}"] for name, short, long in zip(("time", "memory"), *results, strict=True)],
    )


def aligning(data: Path, _peer: str, scratch: Path) -> None:
    """What aligning adds to transcribing. The hour's score is as long as its take, which is the hardest case."""
    score, long_score = data / "scores" / Path(PIECE).with_suffix(".mid").name, scratch / "score.mid"
    subprocess.run([sys.executable, "-c", WRITE_SCORE, score, long_score, "14"], check=True)
    rows = []
    for seconds, written, repeats in (30, score, REPEATS), (262, score, REPEATS), (3600, long_score, 1):
        wav = stereo_wav(data, scratch, seconds)
        results = race({"heard": [AMT, "transcribe", wav], "aligned": [AMT, "align", wav, written]}, repeats)
        added = np.median(results["aligned"][:, 0] / results["heard"][:, 0]) - 1
        rows.append([f"{seconds} s", f"{added:.2f}", f"{np.median(results['aligned'][:, 1]):.0f} MB"])
    print_table(["take", "time beyond transcribing, as a share of that", "peak memory"], rows)


def song(data: Path, peer: str, scratch: Path) -> None:
    """Run only when asked for. It needs the extra `words`, and the first run downloads the model."""
    wav, long = scratch / "song.wav", scratch / "long.wav"
    for path, times in (wav, "1"), (long, "4"):
        subprocess.run([sys.executable, "-c", WRITE_SONG, data / SUNG, path, times], check=True)
    ours = {options: [AMT, "transcribe", wav, *options.split()] for options in (SONGS[-1], "--words")}
    results, length = race({"peer": basic_pitch(peer, wav), **ours}, 3), soundfile.info(wav).duration

    def row(options: str) -> list[str]:
        seconds, megabytes = np.median(results[options], axis=0)
        share = f"{seconds / length:.2f}"
        return [f"`{options}`", speed(results[options], results["peer"]), share, f"{megabytes:.0f} MB"]

    print_table(["flags", "speed", "share of the song's length", "peak memory"], map(row, ours))
    print(f"\n`--words` on the song four times over: {run([AMT, 'transcribe', long, '--words'])[1]:.0f} MB")


def hour(data: Path, _peer: str, scratch: Path) -> None:
    """Run only when asked for, as it takes a while."""
    short, long = stereo_wav(data, scratch, 360), stereo_wav(data, scratch, 3600)

    def row(options: str) -> list[str]:
        (tenth, _), (seconds, megabytes) = (run([AMT, "transcribe", wav, *options.split()]) for wav in (short, long))
        return [f"`{options}`" if options else "none", f"{megabytes:.0f} MB", f"{seconds / tenth:.1f}"]

    choices = ["", *SONGS, *(f"-m {method}" for method in METHODS)]
    print_table(["flags", "an hour's peak memory", "its time against 6 minutes'"], map(row, choices))


if __name__ == "__main__":
    compileall.compile_dir(Path(amt_cli.__file__).parent, quiet=1)  # as pip does for the peer, and for a user
    with tempfile.TemporaryDirectory() as temporary:
        for table in methods, flags, shell, scores, aligning, song, hour:
            if table.__name__ in (sys.argv[3:] or ["methods", "flags", "shell", "scores", "aligning"]):
                table(Path(sys.argv[1]), sys.argv[2], Path(temporary))
