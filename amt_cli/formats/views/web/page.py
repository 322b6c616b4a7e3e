"""One file that holds a page's data with its scripts and styles: for viewing, or for the editor."""

import gzip
import html
import json
import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

from amt_cli.formats.views.palette import EXTRA, HIT, MISS
from amt_cli.formats.views.web import content
from amt_cli.music.part import Part
from amt_cli.runtime.files import seal

_HERE = Path(__file__).parent
# Each script imports only from those before it.
_VIEWER = ("data", "synth", "recording", "player", "geometry", "roll", "pointer", "score", "sheet", "main")
_EDITOR = (*_VIEWER, "server", "saving", "selection", "gestures", "labels", "panels", "sound", "editor")
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


def viewer_page(title: str, data: Mapping[str, Any]) -> bytes:
    """Build the page as one file. It works offline, and asks nothing of any server."""
    return seal.sealed(_filled(title, data, _VIEWER, tools="", connect="'none'"))


def editor_page(state: Mapping[str, Any]) -> bytes:
    return _filled(state["title"], state, _EDITOR, tools=_read("tools.html"), connect="'self'")


def welcome_page(instruments: Iterable[str], folder: Path) -> bytes:
    choices = "".join(f"<option>{html.escape(name)}</option>" for name in instruments)
    filled = Template(_read("welcome.html")).substitute(
        style=_style(), script=_script(("server", "welcome")), instruments=choices, folder=html.escape(str(folder))
    )
    return filled.encode(errors="replace")


def page_of_errors(hits: Sequence[Part], misses: Sequence[Part], extra: Sequence[Part], title: str) -> bytes:
    """Misses are outlines, so that a late note does not hide the one that it should have been."""
    groups = (hits, HIT), (misses, MISS), (extra, EXTRA)
    shown = [(part, colour) for parts, colour in groups for part in parts]
    data = content.parts(*zip(*shown, strict=True))
    for fields, (part, _) in zip(data["parts"], shown, strict=True):
        fields["isHollow"] = part in misses
    return viewer_page(title, data)


def downloads(files: Mapping[str, bytes]) -> dict[str, str]:
    return {suffix: b64encode(data).decode() for suffix, data in files.items()}


def _filled(title: str, data: Mapping[str, Any], scripts: Sequence[str], **more: str) -> bytes:
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), compresslevel=6, mtime=0)
    text = Template(_read("page.html")).substitute(
        seal=seal.BLANK,
        title=html.escape(title or "Untitled"),
        style=_style(),
        data=b64encode(packed).decode(),
        script=_script(scripts),
        **more,
    )
    return text.encode(errors="replace")


def _style() -> str:
    return f"<style>\n{_read('page.css')}{_read('editor.css')}</style>"


def _script(names: Sequence[str]) -> str:
    joined = "\n".join(_MODULE_SYNTAX.sub("", _read(f"{name}.js")) for name in names)
    return f'<script type="module">\n{joined}</script>'


def _read(name: str) -> str:
    return (_HERE / name).read_text("utf-8")
