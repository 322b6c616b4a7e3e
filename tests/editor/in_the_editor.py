"""What a user does on the editor's page, for the tests in a browser."""

import json
from pathlib import Path

EDITING = "body[data-editing]"


def at_rest(page):
    """Wait until every edit has been saved, and the view shows it."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.wait_for_function("!document.querySelector('[aria-busy=true]:not([hidden])')")


def saved(page, name="song.json"):
    at_rest(page)
    return json.loads(Path(name).read_text())


def notes(page, part=None):
    return [
        (note["onset"], note["offset"], note["pitch"])
        for note in saved(page)["notes"]
        if part in (None, note.get("part"))
    ]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def choose(page, menu, button=None):
    page.locator("summary", has_text=menu).click()
    if button:
        page.get_by_role("button", name=button, exact=True).click()


def export(page, name):
    with page.expect_download() as download:
        choose(page, "Export", name)
    return Path(download.value.path()).read_bytes()


def show(page, view):
    page.click(f"#show-{view}")
    at_rest(page)


def middle_of(element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def head(page, note):
    """Where the first head of the note with that id lies on the screen."""
    at_rest(page)
    return middle_of(page.locator(f"#score [id^=note_{note}_] .notehead").first)


def of_the_editor(page, expression):
    """Evaluate an expression that may name the page's `editor`."""
    return page.evaluate(f"import('#editor/main.js').then(({{ editor }}) => {expression})")


def selected(page):
    at_rest(page)
    return sorted(of_the_editor(page, "[...editor.selection.ids]"))
