"""Turn a recording of polyphonic music into MIDI.

>>> from amt_cli import transcribe
>>> transcribe(recording).save("song.mid")
"""

from amt_cli.runtime.errors import AmtError, InputError, SettingsError
from amt_cli.runtime.version import __version__ as __version__
lazy from amt_cli.evaluation.api import benchmark, evaluate
lazy from amt_cli.live.listener import listen
lazy from amt_cli.music.note import Note
lazy from amt_cli.music.part import Part
lazy from amt_cli.pipeline.aligning import Alignment, align
lazy from amt_cli.pipeline.notating import notate
lazy from amt_cli.pipeline.piece import Piece, Transcription
lazy from amt_cli.pipeline.transcribing import transcribe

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
