"""Turn a recording of polyphonic music into MIDI.

>>> from amt_cli import transcribe
>>> transcribe(recording).save("song.mid")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from amt_cli.runtime.errors import AmtError, InputError, SettingsError

if TYPE_CHECKING:
    from amt_cli.evaluation.api import benchmark, evaluate
    from amt_cli.live.listener import listen
    from amt_cli.pipeline import Note, Part, Piece, Transcription, notate, transcribe

__version__ = "0.6.0"
__all__ = [
    "AmtError",
    "InputError",
    "Note",
    "Part",
    "Piece",
    "SettingsError",
    "Transcription",
    "benchmark",
    "evaluate",
    "listen",
    "notate",
    "transcribe",
]
_HOMES = {"benchmark": "evaluation.api", "evaluate": "evaluation.api", "listen": "live.listener"}


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that `amt --help` loads no numerics."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'pipeline')}"), name)
