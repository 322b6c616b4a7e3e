"""The order in which a score's bars are played."""

from collections.abc import Iterator, Sequence

from amt_cli.music.bars import Bar


def playing_order(bars: Sequence[Bar]) -> Iterator[Bar]:
    """Follow the repeats, the endings and the jumps. After a da capo or a dal segno, nothing is repeated."""
    endings = _endings(bars)
    index = start = 0
    turn, is_after_a_jump, taken = 1, False, set[int]()
    while index < len(bars):
        bar, ending = bars[index], endings.get(index)
        if index != start and (bar.begins_repeat or (index - 1 in endings and not ending)):
            start, turn = index, 1
        if ending and (bars[ending[-1]].passes if is_after_a_jump else turn not in bars[ending[0]].begins_ending):
            index += 1
            continue
        yield bar
        if is_after_a_jump and "fine" in bar.jumps:
            return
        codas = (
            [later for later in range(index + 1, len(bars)) if "coda" in bars[later].jumps]
            if is_after_a_jump and "to coda" in bar.jumps
            else []
        )
        if codas:
            index = start = codas[0]
            turn, is_after_a_jump = 1, False
        elif bar.passes and not is_after_a_jump and (ending or turn < bar.passes):
            index, turn = start, turn + 1
        elif {"da capo", "dal segno"}.intersection(bar.jumps) and index not in taken:
            taken.add(index)
            segnos = [earlier for earlier in range(index + 1) if "segno" in bars[earlier].jumps]
            index = start = segnos[-1] if segnos and "dal segno" in bar.jumps else 0
            is_after_a_jump = True
        else:
            index += 1
            start, turn = (index, 1) if bar.passes else (start, turn)


def _endings(bars: Sequence[Bar]) -> dict[int, range]:
    """For each bar of an ending, all that ending's bars. One may be bracketed for only its first few."""
    firsts = [index for index, bar in enumerate(bars) if bar.begins_ending]
    endings: dict[int, range] = {}
    for first, following in zip(firsts, [*firsts[1:], len(bars)], strict=False):
        last = next(
            (index for index in range(first, following) if bars[index].ends_ending or bars[index].passes), first
        )
        goes_on = following < len(bars) and min(bars[following].begins_ending) > max(bars[first].begins_ending)
        last = following - 1 if goes_on else last
        endings |= dict.fromkeys(range(first, last + 1), range(first, last + 1))
    return endings
