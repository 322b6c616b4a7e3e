"""A recording that is dropped on the page: it is kept in the working folder, and transcribed in the background."""

import filecmp
import os
import re
import shutil
import threading
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import IO

from amt_cli.editor.document import Document
from amt_cli.editor.opening import Request, open_document
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, naming, one_line
from amt_cli.runtime.progress import watcher

_LONGEST_STEM = 60  # letters


class Upload:
    stage, share = "reading", 0.0
    error: str | None = None

    def __init__(self, stream: IO[bytes], name: str, request: Request, opened: Callable[[Document], None]) -> None:
        path, is_new = _stored(stream, name)
        threading.Thread(target=self._open, args=(path, is_new, request, opened), daemon=True).start()

    def _open(self, path: Path, is_new: bool, request: Request, opened: Callable[[Document], None]) -> None:
        watcher.set(self._advance)
        try:
            with report.collecting():
                opened(open_document(path, request))
        except Exception as error:
            if is_new:
                path.unlink(missing_ok=True)
            self.error = one_line(error, path.name)

    def _advance(self, stage: str, share: float) -> None:
        self.stage, self.share = stage, share


def _stored(stream: IO[bytes], name: str) -> tuple[Path, bool]:
    """The file, and whether it is new. The name is only a hint: it chooses no folder, and replaces nothing."""
    stem, suffix = os.path.splitext(re.split(r"[/\\]", name)[-1])  # noqa: PTH122
    stem = re.sub(r"[^\w ()-]+", "-", stem).strip("- ")[:_LONGEST_STEM] or "recording"
    suffix = suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", suffix) else ""
    temporary = Path(f".amt-{os.urandom(6).hex()}.part")
    with naming(stem + suffix):
        try:
            with temporary.open("xb") as file:
                shutil.copyfileobj(stream, file)
            for number in count(1):
                path = Path(stem + (f"-{number}" if number > 1 else "") + suffix)
                if path.is_file() and filecmp.cmp(path, temporary, shallow=False):
                    return path, False
                if not (os.path.lexists(path) or os.path.lexists(path.with_suffix(".json"))):
                    return temporary.rename(path), True
        finally:
            temporary.unlink(missing_ok=True)
    raise InputError(f"{name}: could not be stored")
