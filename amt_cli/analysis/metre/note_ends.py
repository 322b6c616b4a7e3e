"""Where on the grid a note ends."""

from amt_cli.analysis.metre.rhythm import TICKS, Rhythm
from amt_cli.runtime.arrays import nearest

_HALF_BEAT = TICKS // 2
_EXACTLY = TICKS / 200
_EARLY_FOR_A_BEAT = 0.1 * TICKS  # by which a release usually comes before the beat that ends its note
_NEAR_A_BEAT = 0.25, 0.4 * TICKS  # a release counts as on it within this share of the note, and this many ticks
_EARLY_FOR_A_SLOT = 0.3  # share of a slot


def written_end(start: int, release: float, rhythm: Rhythm) -> int:
    """The simplest place near a release: on a beat if one is near, or else on one of the beat's slots."""
    if (stated := exact_end(start, release, rhythm)) is not None:
        return stated
    beat = TICKS * max(round((release + _EARLY_FOR_A_BEAT) / TICKS), start // TICKS + 1)
    if abs(beat - release) < min(_NEAR_A_BEAT[0] * (beat - start), _NEAR_A_BEAT[1]):
        return beat
    slot = rhythm.slot(release)
    if release - start > _HALF_BEAT and _HALF_BEAT % slot == 0 and not rhythm.is_compound(release):
        slot = _HALF_BEAT
    stop = slot * round(release / slot + _EARLY_FOR_A_SLOT)
    if stop > start:
        return stop
    own_slot = rhythm.slot(start)
    return start - start % own_slot + own_slot


def exact_end(start: int, release: float, rhythm: Rhythm) -> int | None:
    """The place that a score or sequencer states, if the release lies on one. The rhythm's onsets are in order."""
    if not rhythm.grid.is_exact:
        return None
    slot = rhythm.slot(release)
    slot = slot // 2 if TICKS // slot in (2, 3, 4) else slot
    stops = [slot * round(release / slot)]
    if rhythm.divisions.get(int(release // TICKS), 1) == 1:
        stops.append(int(rhythm.onsets[nearest(rhythm.onsets, release)]))  # another line may take over there
    return next((stop for stop in stops if stop > start and abs(stop - release) < _EXACTLY), None)
