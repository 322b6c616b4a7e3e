"""One file that holds a page's data with its scripts and styles.

The scripts stay modules. An import map gives each its name, such as `#viewer/roll.js`, and its text as an address.
"""

import gzip
import html
import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template

from amt_cli.formats.views.palette import EXTRA, HIT, MISS
from amt_cli.formats.views.web import content, data
from amt_cli.music.part import Part
from amt_cli.runtime.files import seal

_HERE = Path(__file__).parent
VIEWER = {"viewer": _HERE / "scripts"}  # each folder of modules, by the name that imports give it


def viewer_page(title: str, shown: data.Content) -> bytes:
    """Build the page as one file. It works offline, and asks nothing of any server."""
    return seal.sealed(filled(title, shown, scripts_of(VIEWER, "#viewer/main.js"), connect="'none'"))


def page_of_errors(hits: Sequence[Part], misses: Sequence[Part], extra: Sequence[Part], title: str) -> bytes:
    """Misses are outlines, so that a late note does not hide the one that it should have been."""
    groups = (hits, HIT), (misses, MISS), (extra, EXTRA)
    parts = [(part, colour) for parts, colour in groups for part in parts]
    shown = content.of_parts(*zip(*parts, strict=True))
    for listed, (part, _) in zip(shown.parts, parts, strict=True):
        listed.is_hollow = part in misses
    return viewer_page(title, shown)


def downloads(files: Mapping[str, bytes]) -> dict[str, str]:
    return {suffix: b64encode(file).decode() for suffix, file in files.items()}


def filled(title: str, shown: object, scripts: str, connect: str, tools: str = "", more_style: str = "") -> bytes:
    """Fill in the page's frame. `connect` says whom its scripts may ask for more."""
    packed = gzip.compress(data.encoded(shown), compresslevel=6, mtime=0)
    text = Template((_HERE / "page.html").read_text()).substitute(
        seal=seal.BLANK,
        title=html.escape(title or "Untitled"),
        style=style_with(more_style),
        data=b64encode(packed).decode(),
        script=scripts,
        connect=connect,
        tools=tools,
    )
    return text.encode(errors="replace")


def style_with(more: str) -> str:
    return f"<style>\n{(_HERE / 'page.css').read_text()}{more}</style>"


def scripts_of(folders: Mapping[str, Path], first: str) -> str:
    """Return the elements that hold the modules of some folders, and run the `first` of them."""
    paths = {f"#{name}/{path.name}": path for name, folder in folders.items() for path in sorted(folder.glob("*.js"))}
    sources = {name: f"{path.read_text()}//# sourceURL={name[1:]}" for name, path in paths.items()}
    imports = {
        name: f"data:text/javascript;base64,{b64encode(text.encode()).decode()}" for name, text in sources.items()
    }
    import_map = json.dumps({"imports": imports})
    return f'<script type="importmap">{import_map}</script>\n<script type="module">import "{first}";</script>'
