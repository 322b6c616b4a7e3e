"""Where on the grid a note ends."""

from amt_cli.metre.rhythm import TICKS, Rhythm

_HALF_BEAT = TICKS // 2
_EARLY_FOR_A_BEAT = 0.1 * TICKS  # by which a release usually comes before the beat that ends its note
_NEAR_A_BEAT = 0.25, 0.4 * TICKS  # a release counts as on it within this share of the note, and this many ticks
_EARLY_FOR_A_SLOT = 0.3  # share of a slot


def written_end(start: int, release: float, rhythm: Rhythm, is_compound: bool) -> int:
    """The simplest place near a release: on a beat if one is near, or else on one of the beat's slots."""
    beat = TICKS * max(round((release + _EARLY_FOR_A_BEAT) / TICKS), start // TICKS + 1)
    if abs(beat - release) < min(_NEAR_A_BEAT[0] * (beat - start), _NEAR_A_BEAT[1]):
        return beat
    slot = rhythm.slot(release, is_compound)
    if release - start > _HALF_BEAT and _HALF_BEAT % slot == 0 and not is_compound:
        slot = _HALF_BEAT
    stop = slot * round(release / slot + _EARLY_FOR_A_SLOT)
    if stop > start:
        return stop
    own_slot = rhythm.slot(start, is_compound)
    return start - start % own_slot + own_slot
