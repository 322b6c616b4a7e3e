"""Turn a recording of polyphonic music into MIDI.

>>> from amt_cli import transcribe
>>> transcribe(recording).save("song.mid")
"""

from typing import TYPE_CHECKING, Any

from amt_cli.runtime.errors import AmtError, InputError, SettingsError

if TYPE_CHECKING:
    from amt_cli.pipeline import Note, Part, Piece, Transcription, notate, transcribe

__version__ = "0.5.0"
__all__ = ["AmtError", "InputError", "Note", "Part", "Piece", "SettingsError", "Transcription", "notate", "transcribe"]


def __getattr__(name: str) -> Any:
    """Import the pipeline on first use, so that `amt --help` loads no numerics."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from amt_cli import pipeline

    return getattr(pipeline, name)
