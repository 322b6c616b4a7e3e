"""Whole jobs in the editor, in Chromium. These need the `browser` extra."""

import json
import subprocess
from pathlib import Path

import pytest
import soundfile
from support import AMT, RATE, TUNE, amt, line, play, sequenced, song_file

from amt_cli import notate

pytestmark = pytest.mark.external
GUTTER, SCALE = 48, 90  # px left of the roll, and px a second
EDITING = "body[data-editing]"


@pytest.fixture
def edit(browser):
    """Runs `amt edit`, and opens its address. At the end, no page may have had an error."""
    problems, servers, contexts = [], [], []

    def edit(*arguments, **options):
        servers.append(subprocess.Popen([AMT, "edit", *arguments, "--no-browser"], stdout=subprocess.PIPE, text=True))
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: problems.append(error.message))
        page.goto(servers[-1].stdout.readline())
        page.wait_for_selector(EDITING if arguments else "#drop")
        page.server = servers[-1]
        return page

    yield edit
    for server, context in zip(servers, contexts, strict=True):
        context.close()
        server.kill()
        server.communicate()
    assert not problems


def saved(page, name="song.json"):
    page.wait_for_function("document.getElementById('status').textContent.startsWith('Saved')")
    return json.loads(Path(name).read_text())


def notes(page, part=None):
    return [
        (own["onset"], own["offset"], own["pitch"]) for own in saved(page)["notes"] if part in (None, own.get("part"))
    ]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def export(page, name):
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return Path(download.value.path()).read_bytes()


def first_note(page):
    """Where the highest note at 0.3 s lies on the screen, found by pointing."""
    box = page.locator("#roll").bounding_box()
    x = box["x"] + GUTTER + 0.3 * SCALE
    for y in range(round(box["y"]) + 80, round(box["y"] + box["height"]), 2):
        page.mouse.move(x, y)
        if page.is_visible("#tip"):
            return x, y + 4
    raise AssertionError("no note was found")


def test_from_a_dropped_recording_to_a_corrected_pdf(edit, tmp_path_factory):
    soundfile.write(take := tmp_path_factory.mktemp("elsewhere") / "song.wav", play(TUNE), RATE)
    page = edit()
    page.set_input_files("input[type=file]", take)
    page.wait_for_selector(EDITING)
    press(page, ".", "ArrowUp", "ArrowUp", ".", "Delete")
    page.get_by_text("Page", exact=True).click()
    page.fill("#title", "Air <b>")
    page.keyboard.press("Tab")
    assert [pitch for *_, pitch in notes(page)][:2] == [62, 64]
    pdf = export(page, "Score, PDF")
    amt("notate", "song.json", "-o", "song.pdf")
    assert pdf == Path("song.pdf").read_bytes()
    page.reload()
    assert page.inner_text("h1") == "Air <b>"


def test_the_mouse_moves_lengthens_and_adds_notes_on_the_grid(edit):
    page = edit(song_file("song.mid", "A"))
    before, (x, y) = notes(page, "Voice"), first_note(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 0.28 * SCALE, y - 200, steps=4)
    page.mouse.up()
    onset, offset, pitch = notes(page, "Voice")[0]
    assert (onset, offset) == (0.3, 0.9)
    assert pitch > before[0][2]
    press(page, "Shift+ArrowRight")
    assert notes(page, "Voice")[0] == (0.3, 1.05, pitch)
    page.mouse.dblclick(x + 2.2 * SCALE, y - 40)
    assert len(notes(page, "Voice")) == len(before) + 1
    press(page, *["Control+z"] * 3)
    assert notes(page, "Voice") == before
    press(page, "Control+y")
    assert notes(page, "Voice")[0] == (0.3, 0.9, pitch)


def test_chords_words_and_sections_are_typed_in_place(edit):
    page = edit(song_file("song.mid", "A"))
    for key, text in ("c", "Fmaj7"), ("r", "Intro"), ("w", "Mor-ning sun"):
        press(page, key)
        page.keyboard.type(text)
        press(page, "Enter")
        piece = saved(page)
    assert (piece["chords"][0][2], piece["sections"][0][3]) == ("F:maj7", "Intro")
    assert [text for *_, text in piece["words"]] == ["Morning", "sun"]
    assert b"[Fmaj7]Morning sun" in export(page, "Chord sheet, ChordPro")


def test_a_bar_starts_at_the_cursor_and_the_metre_changes(edit):
    page = edit(song_file("song.mid", "A"))
    page.fill("#position", "0.6")
    page.locator("#roll").focus()
    press(page, "b")
    assert 0.6 in saved(page)["downbeats"]
    page.get_by_text("Bars", exact=True).click()
    page.fill("#metre", "3/4")
    press(page, "Enter")
    assert 2.4 in saved(page)["downbeats"]
    page.fill("#metre", "3/5")
    press(page, "Enter")
    page.wait_for_selector("#status.failed")
    assert "3/5" in page.inner_text("#status")


def test_a_note_is_changed_and_deleted_in_the_score(edit):
    page = edit(song_file("song.mid", "A"))
    before = notes(page, "Voice")
    page.click("#show-score")
    page.locator("#score .notehead").nth(1).click(force=True)
    press(page, "ArrowUp")
    assert notes(page, "Voice")[1][2] == before[1][2] + 1
    page.wait_for_selector("#score .selected")
    press(page, "Delete")
    assert notes(page, "Voice") == [before[0], *before[2:]]


def test_a_head_selects_its_own_note_where_two_parts_play_the_same(edit):
    page = edit(sequenced("song.mid", ("Flute", 73, line([72, 74] * 4)), ("Oboe", 68, line([72, 74] * 4))))
    page.click("#show-score")
    page.locator("#score .staff").nth(1).locator(".notehead").first.click(force=True)
    press(page, "Delete")
    assert (len(notes(page, "Flute")), notes(page, "Oboe")[0][2]) == (8, 74)


def test_a_new_note_can_be_moved_before_it_has_been_saved(edit):
    page = edit(sequenced("song.mid", ("Flute", 73, line([90, 91] * 4, start=1))))
    strike = "key => document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}))"
    page.evaluate(f"['a', 'ArrowUp', 'ArrowUp'].forEach({strike})")
    added = notes(page)[0]
    press(page, "Control+z", "Control+z")
    assert notes(page)[0] == (*added[:2], added[2] - 2)


def test_a_finger_selects_a_note_on_a_phone(edit):
    page = edit(song_file("song.mid", "A"), viewport={"width": 390, "height": 760}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.touchscreen.tap(*first_note(page))
    page.locator("#delete").tap()
    assert notes(page, "Voice")[0][0] == 0.6


def test_a_key_goes_to_a_doubtful_note_and_keeping_it_ends_the_doubt(edit):
    piece = notate(song_file("song.mid", "A"))
    unsure = [note._replace(confidence=0.1 if number == 5 else 0.9) for number, note in enumerate(line([72] * 20, 0.6))]
    piece.with_notes(unsure, "Voice").save("song.json")
    page = edit("song.json")
    press(page, "n", "k")
    assert [own["onset"] for own in saved(page)["notes"] if own["part"] == "Voice" and "confidence" not in own] == [3]


def test_a_stale_tab_and_a_stopped_server_claim_no_save(edit):
    page = edit(song_file("song.mid", "A"))
    other = page.context.new_page()
    other.add_init_script("addEventListener('focus', (event) => event.stopImmediatePropagation())")
    other.goto(page.url)
    other.wait_for_selector(EDITING)
    press(page, ".", "Delete")
    after = notes(page)
    press(other, ".", "ArrowUp")
    other.wait_for_selector("#status.failed")
    assert "another tab" in other.inner_text("#status")
    page.server.kill()
    page.server.wait()
    press(page, ".", "Delete")
    page.wait_for_selector("#status.failed")
    assert "amt has stopped" in page.inner_text("#status")
    assert notes(edit("song.mid")) == after


def test_two_tabs_keep_each_others_title_and_composer(edit):
    page = edit(song_file("song.mid", "A"))
    other = page.context.new_page()
    other.goto(page.url)
    other.wait_for_selector(EDITING)
    for tab in page, other:
        tab.get_by_text("Page", exact=True).click()
    page.focus("#title")
    for tab, field, text in (other, "#title", "Air"), (page, "#composer", "Anon"):
        tab.fill(field, text)
        press(tab, "Enter")
        piece = saved(tab)
    assert (piece["title"], piece["composer"], page.input_value("#title")) == ("Air", "Anon", "Air")


def test_text_that_is_still_being_typed_is_not_called_saved(edit):
    page, questions = edit(song_file("song.mid", "A")), []
    page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.dismiss()))
    press(page, "c", "A", "m")
    assert page.inner_text("#status").startswith("Not saved yet")
    page.evaluate("location.reload()")
    press(page, "Escape")
    assert "chords" not in saved(page)
    assert questions == ["beforeunload"]


def test_a_piece_that_is_dropped_again_is_offered_with_its_edits(edit, tmp_path_factory):
    notate(song_file("tune.mid", "A")).save(elsewhere := tmp_path_factory.mktemp("elsewhere") / "song.json")
    page = edit()
    page.set_input_files("input[type=file]", elsewhere)
    page.wait_for_selector(EDITING)
    assert str(Path.cwd()) in page.inner_text("#place")
    press(page, ".", "Delete")
    after = notes(page)
    page = edit()
    page.set_input_files("input[type=file]", elsewhere)
    page.get_by_role("button", name=f"Carry on with {Path.cwd() / 'song.json'}").click()
    page.wait_for_selector(EDITING)
    assert (notes(page), page.inner_text("#status")) == (after, "Saved in song.json")


def test_the_user_points_to_a_recording_that_has_moved(edit, song, sound, tmp_path_factory):
    amt("transcribe", song, "-o", "song.json")
    moved = song.rename(tmp_path_factory.mktemp("elsewhere") / "take 1.wav")
    soundfile.write(other := moved.with_name("other.wav"), sound[:RATE], RATE)
    page = edit("song.json")
    for file, outcome in (other, "#status.failed"), (moved, "#blending"):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Find the recording").click()
        chooser.value.set_files(file)
        page.wait_for_selector(outcome)
    assert saved(page)["recording"] == {"path": "take 1.wav"}
    assert sorted(path.name for path in Path().iterdir()) == ["song.json", "take 1.wav"]
