"""What the flags change of a piece that was read from a file. Where they are silent, it stays as it was saved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from msgspec import structs

from amt_cli.analysis.metre.given_downbeats import warn_of_odd_bars
from amt_cli.analysis.metre.rebarring import doubled_or_halved, swung, with_keys, with_metre_from
from amt_cli.analysis.metre.retracking import retracked
from amt_cli.analysis.steps import with_grid, with_possible_downbeats
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.analysis.writing.rebarring import on_grid
from amt_cli.editing.hands import with_chosen_hands
from amt_cli.editing.staves import in_the_clef, on_other_staves
from amt_cli.editing.tempo import at_tempo
from amt_cli.music.grid import Grid
from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, with_unique_names
from amt_cli.music.piece import AnyPiece
from amt_cli.music.signatures import Key
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.settings import Hints, NotationSettings, PageOptions, Settings


def named_keys(settings: Settings, given: Collection[str]) -> dict[str, Any]:
    """Return the keys of the section `notation` that the user has set.

    `given` has those that were set by name, such as `notation.tab`, which count even at their defaults.
    """
    usual = structs.asdict(NotationSettings())
    wanted = structs.asdict(settings.notation)
    return {key: value for key, value in wanted.items() if value != usual[key] or f"notation.{key}" in given}


def overridden[Options: (Hints, PageOptions)](saved: Options, named: Mapping[str, Any]) -> Options:
    """Return a file's hints or page options, with the named keys in their place."""
    return type(saved)(**{key: named.get(key, value) for key, value in structs.asdict(saved).items()})


def with_flags(piece: AnyPiece, settings: Settings, named: Mapping[str, Any], hints: Hints, source: object) -> AnyPiece:
    """Apply the command's settings to a piece that was read from a file, and give it its grid.

    Raises an InputError, which names `source`, if a chosen part is not there.
    """
    if named.get("chords") is False:
        piece = replace(piece, chords=None)
    if named.get("sections") is False:
        piece = replace(piece, sections=None)
    if named.get("hands") is False and not piece.only:
        piece = piece.with_all_parts(with_hands_joined(piece.all_parts))
    if "capo" in named:
        piece = piece.with_all_parts(replace(part, capo=0) for part in piece.all_parts)
    piece = _with_chosen_parts(piece, settings, source)
    piece = _on_the_wanted_grid(piece, with_possible_downbeats(piece, hints)) if piece.grid else with_grid(piece, hints)
    return with_chosen_hands(piece, settings)


def _on_the_wanted_grid(piece: AnyPiece, wanted: Hints) -> AnyPiece:
    """A flag about the tempo has the beats found anew, but a score is played at that tempo. Others change the bars."""
    if piece.stated.is_a_score and wanted.is_steady and wanted.grid != "find":
        piece, wanted = at_tempo(piece, wanted.bpm) if wanted.bpm else piece, structs.replace(wanted, tempo=None)
    assert piece.grid
    grid, stated = piece.grid, piece.stated
    if wanted.grid == "find" or wanted.is_steady or (stated.is_a_score and (wanted.time or wanted.near_bpm)):
        return _on_a_new_grid(piece, grid, wanted)
    if wanted.near_bpm:
        if wanted.time or not (rescaled := doubled_or_halved(grid, wanted.near_bpm)):
            return _on_a_new_grid(piece, grid, wanted)
        grid = rescaled
    if wanted.metre:
        grid, stated = with_metre_from(replace(grid, metre_changes=()), wanted.metre, 0), stated._replace(metre=True)
    if wanted.downbeats:
        grid, stated = retracked(grid, piece.all_parts, wanted.downbeats), stated._replace(downbeats=wanted.downbeats)
    warn_of_odd_bars(grid, wanted.downbeats)
    if wanted.swing and grid.metre.is_compound and not (wanted.time or grid.stated):
        grid = swung(grid)
    if wanted.swing is not None:
        grid = replace(grid, swing=wanted.swing and not grid.metre.is_compound)
    if wanted.key:
        grid, stated = replace(grid, key=Key.parse(wanted.key), key_changes=()), stated._replace(key=True)
    return piece if grid is piece.grid else on_grid(replace(piece, stated=stated), grid)


def _on_a_new_grid(piece: AnyPiece, old: Grid, wanted: Hints) -> AnyPiece:
    """A score keeps its own quarter notes, unless the flags say that they are not the beats."""
    keeps_its_beats = piece.stated.is_a_score and wanted.grid == "auto" and not wanted.near_bpm
    hints = structs.replace(wanted, grid="file" if keeps_its_beats else wanted.grid)
    stated = piece.stated._replace(tempo_map=old.tempo_map() if piece.stated.is_a_score else None)
    found = with_grid(replace(piece, grid=None, stated=stated), hints)
    assert found.grid
    grid = found.grid
    if piece.stated.key and not wanted.key:
        grid, found = with_keys(grid, old.keys), replace(found, stated=found.stated._replace(key=True))
    if piece.stated.is_a_score and not grid.stated:
        report.caution(
            "its bars and values are found anew, from its notes; leave out --grid and --near-bpm to keep them"
        )
        found = _as_if_it_were_played(found)
    return on_grid(replace(found, grid=old), grid)


def _as_if_it_were_played(score: AnyPiece) -> AnyPiece:
    """Let a score's rhythm and voices count as found. Its spelling and its marks stay stated."""

    def unstated(note: Note) -> Note:
        return note.having(stated=note.stated - ({"place"} if note.grace else {"place", "value", "voice"}))

    return score.with_all_parts(
        replace(part.with_notes(map(unstated, part.notes)), tuplets=()) for part in score.all_parts
    )


def _with_chosen_parts(piece: AnyPiece, settings: Settings, source: object) -> AnyPiece:
    """A name with a comma in it is tried whole, before it is taken for several."""
    names = [part.name for part in piece.all_parts]
    known = {name.casefold() for name in names}
    is_one_name = settings.chosen_parts and isinstance(settings.only, str) and settings.only.strip().casefold() in known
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
    instrument, wanted = find_instrument(name), {each.casefold() for each in chosen}
    fitting = [part for part in parts if part.instrument.is_drums == instrument.is_drums] or parts
    taken = [part for part in parts if part.name.casefold() in wanted] if wanted else fitting
    others = [part for part in parts if part not in taken]
    if others and not wanted:
        report.caution(f"-i {name} leaves out {', '.join(part.name for part in others)}")
    if len(taken) == 1:
        controls = [control for control in taken[0].controls if not control.is_a_program]
        is_same_family = taken[0].instrument.family == instrument.family
        one = replace(
            in_the_clef(taken[0], instrument.clef),
            name=name,
            instrument=instrument,
            strings=taken[0].strings if is_same_family else (),
            controls=controls,
        )
    else:
        directions = list(dict.fromkeys(each for part in taken for each in part.directions))
        spans = [*part.spans for part in taken]
        one = on_other_staves(Part(name, instrument, merged(taken), directions=directions, spans=spans))
    return with_unique_names([one, *(replace(part, name=f"({part.name})") for part in others)])
