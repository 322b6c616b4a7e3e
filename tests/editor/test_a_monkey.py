"""A seeded monkey in Chromium, on real transcriptions. Whatever it does, the page, the file and the export agree."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pytest
from in_the_editor import at_rest, choose, export, of_the_editor, press, saved, selected, show
from support import ROOT

from amt_cli import notate

pytestmark = pytest.mark.external

STEPS = 90
KEYS = [
    *["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowLeft", "Shift+ArrowDown"],
    *["Control+ArrowRight", "Control+Shift+ArrowLeft", "Alt+ArrowDown", "Alt+Shift+ArrowUp", "Shift+E", "Shift+Enter"],
    *[
        "Delete",
        "Backspace",
        "Escape",
        "Control+3",
        "Control+c",
        "Control+x",
        "Control+v",
        "Control+z",
        "Control+y",
        *"3456.,>/0aefghijknopqstuvxy",
    ],
]
BUTTONS = {
    "Select": ["This bar", "This pitch", "Only the highest"],
    "Signs": ["mf", "Crescendo", "Trill", "Staccato"],
    "Bars": ["A bar starts at the cursor", "Halve the tempo", "Double the tempo", "End repeat", "First ending"],
}
# The middle of each head that is in the document, with its id.
HEADS = """[...document.querySelectorAll("#score .note")].map((note) => {
  const { x, y, width, height } = note.querySelector(".notehead").getBoundingClientRect();
  return [note.id, x + width / 2, y + height / 2];
})"""


def point(page, random):
    box = page.locator("main").bounding_box()
    return box["x"] + random.uniform(0.2, 0.8) * box["width"], box["y"] + random.uniform(0.05, 0.95) * box["height"]


def heads_in_view(page):
    box = page.locator("main").bounding_box()
    return [head for head in page.evaluate(HEADS) if box["y"] + 5 < head[2] < box["y"] + box["height"] - 5]


def act(page, random):
    kind = random.choices(["keys", "head", "click", "drag", "menu", "type", "view"], [10, 6, 2, 2, 2, 1, 1])[0]
    if kind == "keys":
        press(page, *random.choices(KEYS, k=random.randint(1, 4)))
    elif kind == "head":
        heads = heads_in_view(page)
        page.mouse.click(*random.choice(heads)[1:]) if heads else press(page, ".")
    elif kind == "click":
        page.mouse.click(*point(page, random), click_count=random.randint(1, 2))
    elif kind == "drag":
        x, y = point(page, random)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + random.uniform(-80, 80), y + random.uniform(-40, 40), steps=2)
        page.mouse.up()
    elif kind == "menu":
        choose(page, menu := random.choice(list(BUTTONS)))
        button = page.get_by_role("button", name=random.choice(BUTTONS[menu]), exact=True)
        button.click() if button.is_enabled() else press(page, "Escape")
    elif kind == "type":
        choose(page, "Signs", random.choice(["A chord", "Sung words", "A section's name"]))
        page.keyboard.insert_text(random.choice(["Dm7", "G/B", "<b>"]))
        press(page, random.choice(["Enter", "Shift+Enter"]))
    else:
        page.click(f"#show-{random.choice(['roll', 'score', 'score'])}")
    at_rest(page)
    if page.is_visible("#label"):
        press(page, "Escape")


def assert_the_page_shows_what_is_saved(page):
    file = saved(page)
    in_the_file = {note["id"]: [round(note["onset"], 3), note["pitch"], note["voice"]] for note in file["notes"]}
    shown = of_the_editor(page, "editor.session.music.notes.all.map((n) => [n.id, n.on, n.pitch, n.written.voice])")
    assert {number: rest for number, *rest in shown} == in_the_file
    assert of_the_editor(page, "editor.session.ruler.bars.length") == len(file["bars"])
    assert "unexpected" not in page.inner_text("#tools")


def heads_and_signs(svg):
    kinds = "notehead|rest|accid|dots|flag|beam|dynam|fermata|artic|trill|harm|syl|reh|tupletNum"
    return Counter(re.findall(rf'class="({kinds})"[^>]*(?<!/)>(?!</g>)', svg))


def assert_the_export_is_the_score_and_each_head_its_note(page, random):
    while of_the_editor(page, "editor.writing.isOn || editor.selection.ids.size"):
        press(page, "Escape")
    show(page, "score")
    shown, number = Counter(), 0
    while number < page.locator("#score > div").count():
        sheet = page.locator("#score > div").nth(number)
        for _ in range(2):  # a view that has just been shown may still be on its way to the cursor
            sheet.evaluate("(sheet) => sheet.scrollIntoView()")
            page.wait_for_timeout(100)
            at_rest(page)
        shown += heads_and_signs(sheet.inner_html())
        heads = heads_in_view(page)
        alone = [head for head in heads if sum(abs(head[1] - x) + abs(head[2] - y) < 2 for _, x, y in heads) == 1]
        for name, *_ in random.sample(alone, min(len(alone), 12)):
            page.mouse.click(*next(head[1:] for head in page.evaluate(HEADS) if head[0] == name))
            assert selected(page) == [int(name.split("_")[1])]
        number += 1
    assert shown == heads_and_signs(export(page, "Score, SVG").decode())
    printed = ElementTree.fromstring(export(page, "MusicXML"))
    assert shown["notehead"] == len(printed.findall(".//pitch") + printed.findall(".//unpitched")) > 0


@pytest.mark.parametrize(
    ("seed", "recording", "options"), [(1, "prelude.ogg", []), (2, "song.ogg", ["--parts", "--chords"])]
)
def test_after_any_edits_all_agree_and_undoing_gives_the_first_piece(edit, seed, recording, options):
    page, random = edit(ROOT / "examples" / recording, "-o", "song.json", *options), Random(seed)
    first = notate("song.json").to_bytes("json")
    show(page, "score")
    for step in range(1, STEPS + 1):
        act(page, random)
        assert_the_page_shows_what_is_saved(page)
        if step % (STEPS // 2) == 0:
            assert_the_export_is_the_score_and_each_head_its_note(page, random)
    assert sum(saved(page)["history"].values()) > STEPS // 4
    while of_the_editor(page, "editor.session.state.canUndo"):
        press(page, "Control+z")
        page.wait_for_selector("#status[aria-busy=false]")
    assert_the_page_shows_what_is_saved(page)
    assert replace(notate(Path("song.json")), history=None).to_bytes("json") == first
