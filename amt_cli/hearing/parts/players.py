"""The players that `-i violin,cello` names."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from amt_cli.hearing.parts.ensemble import middle_of
from amt_cli.music.instruments import Instrument, find_instrument
from amt_cli.runtime.errors import SettingsError

_MOST_LINES = 6
_SCORE_ORDER = ("woodwind", "brass", "voice", "other", "strings", "bass", "guitar", "keyboard")


class Player(NamedTuple):
    name: str  # of the part; a second violin is violin-2
    preset: str  # the instrument's name
    instrument: Instrument

    @property
    def accompanies(self) -> bool:
        return self.instrument.family in ("keyboard", "guitar")


def players_of(presets: Sequence[str]) -> list[Player]:
    """Name the players, from the highest to the lowest, with any accompanist last."""
    players, seen = [], Counter[str]()
    for preset in presets:
        seen[preset] += 1
        instrument = find_instrument(preset)
        if instrument.is_drums:
            raise SettingsError("drums cannot be one of several instruments; --parts finds them in a band")
        if preset == "bass" and "tenor" in presets:
            preset, instrument = "bass-voice", find_instrument("bass-voice")
        name = preset.removesuffix("-voice")
        if presets.count(name) > 1:
            instrument = instrument._replace(track=f"{instrument.track} {seen[name]}")
        players.append(Player(f"{name}-{seen[name]}" if seen[name] > 1 else name, preset, instrument))
    accompanists = sum(player.accompanies for player in players)
    if accompanists > 1 or len(players) - accompanists > _MOST_LINES:
        raise SettingsError(f"-i takes up to {_MOST_LINES} instruments that play a line, and one piano or guitar")
    return sorted(players, key=lambda player: (player.accompanies, -middle_of(player.preset)))


def in_score_order(players: Sequence[Player]) -> list[Player]:
    return sorted(players, key=lambda player: _SCORE_ORDER.index(player.instrument.family))
