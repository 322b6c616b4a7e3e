"""The editor's two pages: the first one, and that of a piece. Their markup, styles and scripts lie in `web/`."""

import html
from pathlib import Path
from string import Template

from amt_cli.editor.data import State
from amt_cli.formats.views.web import page
from amt_cli.music.instruments import instruments

_WEB = Path(__file__).parent / "web"
_MODULES = page.VIEWER | {"editor": _WEB / "scripts"}


def editor_page(state: State) -> bytes:
    scripts, tools = page.scripts_of(_MODULES, "#editor/main.js"), _filled("tools.html", opening=_opening())
    return page.filled(state.title, state, scripts, "'self'", tools, _read("editor.css"))


def first_page() -> bytes:
    style, scripts = page.style_with(_read("editor.css")), page.scripts_of(_MODULES, "#editor/welcome.js")
    return _filled("welcome.html", style=style, script=scripts, opening=_opening()).encode(errors="replace")


def _opening() -> str:
    choices = "".join(f"<option>{html.escape(name)}</option>" for name in instruments())
    return _filled("opening.html", instruments=choices, folder=html.escape(str(Path.cwd())))


def _filled(name: str, **values: str) -> str:
    return Template(_read(name)).substitute(values)


def _read(name: str) -> str:
    return (_WEB / name).read_text()
