"""The instruments that the names of tracks and parts suggest."""

import re
from collections.abc import Mapping

from amt_cli.music.instruments import Instrument, find_instrument, instruments, playing_program

_PLACEHOLDER = re.compile(r"(?i)(midi|instrument|new)? ?(track|trk|channel|ch|staff|part|untitled|midi|inst)[ #-]*\d*")
_CHOIR = ("soprano", "alto", "tenor")
# The first that matches counts. A number is a program of General MIDI.
_HINTS: dict[str, str | int] = {
    r"piano|keys|keyboard|klavier|rhodes": "piano",
    r"drums?|drumkit|kit|kick|snare|hi-?hats?|hats?|toms?|cymbals?|perc|percussion": "drums",
    r"vocals?|vox|voice|singer|choir|mezzo": "voice",
    r"contrabass": "double-bass",
    r"guitars?|gtr": "guitar",
    r"violins": "violin",
    r"violas": "viola",
    r"violoncello|celli|cellos": "cello",
    r"tenor sax": "tenor-saxophone",
    r"bari(tone)? sax": "baritone-saxophone",
    r"sop(rano)? sax": "soprano-saxophone",
    r"sax": "saxophone",
    r"strings": 48,
    r"pad": 89,
}


def is_a_placeholder(name: str) -> bool:
    """Whether it is what a program calls a track that nobody has named."""
    return bool(_PLACEHOLDER.fullmatch(name))


def named_instruments[T](names: Mapping[T, str]) -> dict[T, Instrument]:
    """For each name that suggests one. Beside a soprano, an alto or a tenor, a bass is a singer."""
    plain = {key: " ".join(re.findall(r"[a-z-]+", name.casefold())) for key, name in names.items()}
    is_a_choir = any(name in _CHOIR for name in plain.values())
    found = {
        key: find_instrument("voice") if is_a_choir and name == "bass" else _suggested(name)
        for key, name in plain.items()
    }
    return {key: instrument for key, instrument in found.items() if instrument}


def _suggested(name: str) -> Instrument | None:
    if re.search(r"\bbass guitar\b", name):
        return find_instrument("bass")
    hints = {
        **_HINTS,
        **{preset.replace("-", "[ -]"): preset for preset in sorted(instruments(), key=len, reverse=True)},
    }
    for pattern, hint in hints.items():
        if re.search(rf"\b({pattern})\b", name):
            return playing_program(hint) if isinstance(hint, int) else find_instrument(hint)
    return None
