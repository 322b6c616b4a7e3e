"""A keyboard's two hands as two parts."""

from collections.abc import Iterator
from dataclasses import replace

from amt_cli.analysis.writing.notating import notated
from amt_cli.music.part import Part, with_unique_names
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime import report
from amt_cli.settings import Settings


def with_hands_apart(piece: AnyPiece) -> AnyPiece:
    """Make the parts `right` and `left` of a keyboard. Where there are several, each hand's name says whose it is."""
    keyboards = [part for part in piece.all_parts if part.instrument.clef == "grand"]
    if not keyboards:
        report.caution("has no keyboard, so --hands changes nothing")
        return piece
    piece = piece if all(part.hand for part in keyboards) else notated(piece)
    has_one = sum(0.5 if part.hand else 1 for part in keyboards) <= 1
    shares = [(part, share) for part in piece.all_parts for share in _hands_of(part, has_one)]
    parts = with_unique_names(share for _, share in shares)
    only = [new.name for (old, _), new in zip(shares, parts, strict=True) if piece.only and old.name in piece.parts]
    return replace(piece, all_parts=parts, only=only, names_parts=True)


def has_hands_apart(piece: Piece) -> bool:
    return {"right", "left"} <= {part.name for part in piece.all_parts if part.hand}


def with_chosen_hands(piece: AnyPiece, settings: Settings) -> AnyPiece:
    """Keep only the hands that `--only` names, and any other parts that it does."""
    wanted = {name.casefold() for name in settings.chosen_hands}
    if not wanted:
        return piece
    piece = with_hands_apart(piece)
    hands = [part.name for part in piece.all_parts if part.hand in wanted]
    return replace(piece, only=[*hands, *(piece.only if settings.chosen_parts else ())])


def _hands_of(part: Part, is_the_only_keyboard: bool) -> Iterator[Part]:
    """Each hand has the pedal. A note that crosses to the other staff stays with the hand of its voice."""
    if part.instrument.clef != "grand" or (part.hand and not is_the_only_keyboard):
        yield part
        return
    for hand in [part.hand] if part.hand else ("right", "left"):
        share = part if part.hand else _share(part, is_left=hand == "left")
        owner = "" if is_the_only_keyboard else f"{part.name} "
        track = f"{owner}{hand} hand"
        instrument = part.instrument._replace(track=track[0].upper() + track[1:])
        yield replace(share, name=owner + hand, instrument=instrument, hand="left" if hand == "left" else "right")


def _share(part: Part, is_left: bool) -> Part:
    notes = [note for note in part.notes if bool(note.staff if note.home_staff is None else note.home_staff) == is_left]
    ids = {note.id for note in notes}
    return replace(
        part.with_notes(notes),
        directions=[direction for direction in part.directions if bool(direction.staff) == is_left],
        spans=[span for span in part.spans if span.start.note in ids],
        tuplets=[tuplet for tuplet in part.tuplets if bool(tuplet.staff) == is_left],
        controls=[control for control in part.controls if not (is_left and control.data[0] == 0xFF)],
        candidates=() if is_left else part.candidates,
    )
