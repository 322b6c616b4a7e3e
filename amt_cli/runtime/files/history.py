"""Which work in the editor a saved piece holds, so that amt can tell whether one piece includes another's."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

History = Mapping[str, int]  # the edits made in each run of the editor, by a random name for that run


def history_of(fields: Mapping[str, Any]) -> History:
    """Read it from a piece's JSON. Release 0.5 only marked a piece as edited, so its content must name its history."""
    if not fields.get("edited"):
        return {}
    if isinstance(history := fields.get("history"), dict) and history:
        return {run: edits if isinstance(edits, int) else 0 for run, edits in history.items()}
    return {f"{zlib.crc32(json.dumps(fields, sort_keys=True).encode()):08x}": 1}


def includes(later: History, earlier: History) -> bool:
    return all(later.get(run, -1) >= edits for run, edits in earlier.items())
