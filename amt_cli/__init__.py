"""Turn a recording of polyphonic music into MIDI.

>>> from amt_cli import transcribe
>>> transcribe(recording).save("song.mid")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from amt_cli.runtime.errors import AmtError, InputError, SettingsError
from amt_cli.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from amt_cli.evaluation.api import benchmark, evaluate
    from amt_cli.live.listener import listen
    from amt_cli.music.note import Note
    from amt_cli.music.part import Part
    from amt_cli.pipeline.aligning import Alignment, align
    from amt_cli.pipeline.notating import notate
    from amt_cli.pipeline.piece import Piece, Transcription
    from amt_cli.pipeline.transcribing import transcribe

__all__ = [
    "Alignment",
    "AmtError",
    "InputError",
    "Note",
    "Part",
    "Piece",
    "SettingsError",
    "Transcription",
    "align",
    "benchmark",
    "evaluate",
    "listen",
    "notate",
    "transcribe",
]
_HOMES = {
    "Alignment": "pipeline.aligning",
    "Note": "music.note",
    "Part": "music.part",
    "Piece": "pipeline.piece",
    "Transcription": "pipeline.piece",
    "align": "pipeline.aligning",
    "benchmark": "evaluation.api",
    "evaluate": "evaluation.api",
    "listen": "live.listener",
    "notate": "pipeline.notating",
    "transcribe": "pipeline.transcribing",
}


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that `amt --help` loads no numerics."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
