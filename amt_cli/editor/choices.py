"""What a user says of a recording on the page, as settings; and back, for a piece that was transcribed."""

from amt_cli.editor.data import Choices
from amt_cli.music.piece import Piece

_SONG = "song"
_FOR_A_SONG: dict[str, object] = {"parts": True, "notation.chords": True, "notation.sections": True}


def settings_for(choices: Choices, is_afresh: bool = False) -> dict[str, object]:
    """Return the keys that the choices set. If the recording is heard `afresh`, the command's own choices are void."""
    said: dict[str, object] = {
        "words.hear": choices.words,
        "notation.time": choices.metre.strip(),
        "notation.near_bpm": choices.tempo,
        "audio.start": choices.start,
        "audio.duration": choices.length,
    }
    chosen = {key: value for key, value in said.items() if value}
    if choices.sensitivity is not None:
        chosen["notes.sensitivity"] = choices.sensitivity
    if choices.playing or is_afresh:
        chosen |= {"parts": False, "only": None, "instrument": None}
        chosen |= _FOR_A_SONG if choices.playing == _SONG else {"instrument": choices.playing or None}
    void: dict[str, object] = {"words.hear": False, "notation.time": None, "notation.near_bpm": None}
    return void | {"audio.start": 0, "audio.duration": None} | chosen if is_afresh else chosen


def choices_of(piece: Piece) -> Choices | None:
    if not (piece.origin and piece.origin.recording):
        return None
    excerpt, notes = piece.origin.recording.excerpt, (piece.origin.settings or {}).get("notes")
    sensitivity = notes.get("sensitivity") if isinstance(notes, dict) else None
    return Choices(
        playing=piece.instrument or (_SONG if len(piece.all_parts) > 1 else ""),
        metre=piece.time_signature or "" if piece.stated.metre else "",
        start=excerpt.get("start") or None,
        length=excerpt.get("duration"),
        sensitivity=sensitivity if isinstance(sensitivity, float) else None,
    )
