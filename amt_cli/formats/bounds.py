"""The limits on how long a piece may be."""

import numpy as np

from amt_cli.music.piece import Piece

_FASTEST, _SPARE_BEATS = 1000, 1000  # beats a minute, on average; and as many more as a short piece may have
_AFTER_THE_END = 600  # s by which the beats of a last bar may pass the limit


def check_length(piece: Piece, latest: float) -> None:
    """Raise ValueError if anything in a piece lies after `latest` (s), or if it has more beats than can be played."""
    times = [piece.end, *(span.end for span in (*(piece.chords or ()), *(piece.sections or ()), *(piece.spoken or ())))]
    for part in piece.all_parts:
        times += [note.offset for note in part.candidates]
        times += [press.up for press in part.performance.pedal or ()]
    if piece.bars:
        furthest = max(piece.bars[-1].end, -piece.bars[0].start)
        times.append(furthest if piece.stated.is_a_score or furthest > latest + _AFTER_THE_END else 0)
    if (last := max(times)) > latest:
        raise ValueError(f"lasts until {last:.0f} s, longer than the limit of {latest / 3600:g} hours")
    if grid := piece.grid:
        if (furthest := float(abs(grid.beats).max())) > latest + _AFTER_THE_END:
            raise ValueError(f"has a beat at {furthest:.0f} s, beyond the limit of {latest / 3600:g} hours")
        last = max(last, float(grid.beats[0]))  # a lead-in is filled with beats too
        _check_tempo(grid.position(last) - grid.position(0), last)
    elif tempo_map := piece.stated.tempo_map:
        _check_tempo(float(tempo_map.quarters_at(np.array(last))), last)


def _check_tempo(beats: float, seconds: float) -> None:
    if beats > _SPARE_BEATS + _FASTEST * seconds / 60:
        raise ValueError(f"has {beats:.0f} beats in {seconds:.0f} s, more than the limit of {_FASTEST} a minute")
