"""The median distance, in cents, between the pitch that MIDI plays and the true one. Usage: bends.py DATA"""

import io
import sys
from pathlib import Path

import mido
import numpy as np
from tables import print_table

from amt_cli import transcribe


def played_pitches(midi: bytes, times: np.ndarray) -> list[list[float]]:
    """What sounds at each time, in fractional MIDI numbers, as a synthesiser follows the messages."""
    bends, ranges, sounding = [0] * 16, [2] * 16, set()
    pitches, now = [], 0.0
    for message in mido.MidiFile(file=io.BytesIO(midi)):
        now += message.time
        while len(pitches) < len(times) and times[len(pitches)] < now:
            pitches.append([note + ranges[channel] * bends[channel] / 8192 for channel, note in sounding])
        if message.type == "pitchwheel":
            bends[message.channel] = message.pitch
        elif message.is_cc(6):
            ranges[message.channel] = message.value
        elif message.type in ("note_on", "note_off"):
            (sounding.add if message.type == "note_on" else sounding.discard)((message.channel, message.note))
    return pitches


def cents_off(folder: Path, settings: dict[str, object]) -> float:
    """The mean over pieces."""
    medians = []
    for path in sorted(folder.glob("*.flac")):
        times, hertz = np.loadtxt(path.with_suffix(".f0.txt")).T
        played = played_pitches(transcribe(path, settings=settings).to_bytes(), times)
        both = [(np.array(ours), true) for ours, true in zip(played, hertz, strict=False) if ours and true]
        medians.append(np.median([np.abs(100 * (ours - 69) - 1200 * np.log2(true / 440)).min() for ours, true in both]))
    return float(np.mean(medians))


if __name__ == "__main__":
    choices = {"no flags": {}, "`--bends`": {"notes.bends": True}}
    solo = Path(sys.argv[1], "solo")
    print_table(["", "cents"], ([name, f"{cents_off(solo, settings):.1f}"] for name, settings in choices.items()))
