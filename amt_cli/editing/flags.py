"""What the flags change of a piece that was read from a file. Where they are silent, it stays as it was saved."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from msgspec import structs

from amt_cli.editing.bars import with_key, with_time_signature
from amt_cli.formats.midi.playback import is_a_program
from amt_cli.metre.given_downbeats import through, warn_of_odd_bars
from amt_cli.music.instruments import find_instrument
from amt_cli.music.part import Part, merged, with_unique_names
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.settings import NotationSettings, Settings


def with_flags(piece: Piece, settings: Settings, given: Collection[str], source: object) -> Piece:
    """Apply the command's settings to a piece that was read from a file.

    `given` has the keys that the user set by name, such as `notation.tab`, which count even at their defaults.

    Raises an InputError, which names `source`, if a chosen part is not there.
    """
    usual = structs.asdict(NotationSettings())
    wanted = structs.asdict(settings.notation)
    wanted = {key: value for key, value in wanted.items() if value != usual[key] or f"notation.{key}" in given}
    piece = piece.with_notation(**wanted)
    piece = piece.with_notation(hide=tuple(labels for labels in piece.notation.hide if not wanted.get(labels)))
    if wanted.get("chords") is False:
        piece = replace(piece, chords=None)
    if wanted.get("sections") is False:
        piece = replace(piece, sections=None)
    if "capo" in wanted:
        piece = piece.with_parts(replace(part, capo=0) for part in piece.all_parts)
    piece = _with_chosen_parts(piece, settings, source)
    return _on_the_wanted_grid(piece, settings.notation) if piece.grid else piece


def _on_the_wanted_grid(piece: Piece, wanted: NotationSettings) -> Piece:
    """A flag about the tempo has the beats found anew. The others change the saved ones."""
    assert piece.grid
    if wanted.grid == "find" or wanted.near_bpm or wanted.is_steady:
        kept_key = str(piece.grid.key) if piece.stated.key and not piece.grid.key_changes else None
        stated = piece.stated._replace(tempo_map=None)
        return replace(piece, grid=None, stated=stated).with_notation(key=wanted.key or kept_key)
    if wanted.time:
        piece = with_time_signature(replace(piece, grid=replace(piece.grid, metre_changes=())), wanted.time)
    assert piece.grid
    if wanted.downbeats:
        piece = replace(piece, grid=through(piece.grid, wanted.downbeats))
        piece = replace(piece, stated=piece.stated._replace(downbeats=wanted.downbeats))
    assert piece.grid
    warn_of_odd_bars(piece.grid, wanted.downbeats)
    grid = (
        piece.grid
        if wanted.swing is None
        else replace(piece.grid, swing=wanted.swing and not piece.grid.metre.is_compound)
    )
    if wanted.key:
        return with_key(replace(piece, grid=replace(grid, key_changes=())), wanted.key)
    return replace(piece, grid=grid)


def _with_chosen_parts(piece: Piece, settings: Settings, source: object) -> Piece:
    """A name with a comma in it is tried whole, before it is taken for several."""
    names = [part.name for part in piece.all_parts]
    known = {name.casefold() for name in names}
    is_one_name = isinstance(settings.only, str) and settings.only.strip().casefold() in known
    chosen = (str(settings.only).strip(),) if is_one_name else settings.chosen_parts
    for name in chosen:
        if name.casefold() not in known:
            raise InputError(f"{source}: has no part '{name}'; {suggestion(name, names)}")
    piece = replace(piece, only=chosen or piece.only, names_parts=piece.names_parts or settings.names_parts)
    if settings.players:
        raise SettingsError("several instruments are told apart only in a recording; give -i one of them")
    if not settings.instrument:
        return piece
    parts = _on_one_instrument(piece.all_parts, settings.instrument, piece.only)
    return replace(piece, all_parts=parts, only=[parts[0].name], instrument=settings.instrument)


def _on_one_instrument(parts: Sequence[Part], name: str, chosen: Sequence[str]) -> list[Part]:
    """The `chosen` parts, or all pitched ones, as one on that instrument; then the rest, which still give the beat."""
    instrument, wanted = find_instrument(name), {own.casefold() for own in chosen}
    fitting = [part for part in parts if part.instrument.is_drums == instrument.is_drums] or parts
    taken = [part for part in parts if part.name.casefold() in wanted] if wanted else fitting
    others = [part for part in parts if part not in taken]
    if others and not wanted:
        report.caution(f"-i {name} leaves out {', '.join(part.name for part in others)}")
    if len(taken) == 1:
        controls = [control for control in taken[0].controls if not is_a_program(control)]
        is_same_family = taken[0].instrument.family == instrument.family
        one = replace(
            taken[0],
            name=name,
            instrument=instrument,
            strings=taken[0].strings if is_same_family else (),
            controls=controls,
        )
    else:
        one = Part(name, instrument, merged(taken))
        one = one.with_notes(note._replace(staff=None) for note in one.notes)
    return with_unique_names([one, *(replace(part, name=f"({part.name})") for part in others)])
