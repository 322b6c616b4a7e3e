"""Choosing among a file's parts: `--only` and `-i`."""

from collections.abc import Sequence
from dataclasses import replace

from amt_cli.music.instruments import find_instrument
from amt_cli.music.part import Part, merged, with_unique_names
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, suggestion
from amt_cli.settings import Settings


def as_the_settings_ask(piece: Piece, settings: Settings, source: object) -> Piece:
    """Raises an InputError, which names `source`, if a chosen part is not there."""
    names = [part.name for part in piece.all_parts]
    for name in settings.chosen_parts:
        if name.casefold() not in map(str.casefold, names):
            raise InputError(f"{source}: has no part '{name}'; {suggestion(name, names)}")
    if not settings.instrument:
        return piece
    parts = _on_one_instrument(piece.all_parts, settings.instrument, settings.chosen_parts)
    return replace(piece, all_parts=parts, only=[parts[0].name])


def _on_one_instrument(parts: Sequence[Part], name: str, chosen: Sequence[str]) -> list[Part]:
    """The `chosen` parts, or all pitched ones, as one on that instrument; then the rest, which still give the beat."""
    instrument, wanted = find_instrument(name), {own.casefold() for own in chosen}
    fitting = [part for part in parts if part.instrument.is_drums == instrument.is_drums] or parts
    taken = [part for part in parts if part.name.casefold() in wanted] if wanted else fitting
    others = [part for part in parts if part not in taken]
    if others and not wanted:
        report.caution(f"-i {name} leaves out {', '.join(part.name for part in others)}")
    if len(taken) == 1:
        one = replace(taken[0], name=name, instrument=instrument, strings=())
    else:
        one = Part(name, instrument, merged(taken))
        one = one.with_notes(note._replace(staff=None) for note in one.notes)
    return with_unique_names([one, *(replace(part, name=f"({part.name})") for part in others)])
