"""Whole jobs in the editor, in Chromium. These need the `browser` extra."""

from pathlib import Path

import pytest
import scores
import soundfile
from in_the_editor import (
    EDITING,
    at_rest,
    choose,
    export,
    head,
    middle_of,
    notes,
    of_the_editor,
    press,
    saved,
    selected,
    show,
)
from support import RATE, ROOT, TUNE, amt, line, play, sequenced, song_file

from amt_cli import notate

pytestmark = pytest.mark.external
GUTTER, SCALE = 48, 90  # px left of the roll, and px a second
TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}


def flute(*pitches):
    """Quarter notes of 0.6 s, whose ids count from 1."""
    return sequenced("song.mid", ("Flute", 73, line(pitches)))


def written(page, *fields):
    return [tuple(note.get(field) for field in fields) for note in saved(page)["notes"]]


def doubting(*doubtful):
    piece = notate(song_file("song.mid", "A"))
    tune = [
        note._replace(confidence=0.1 if number in doubtful else 0.9) for number, note in enumerate(line([72] * 30, 0.6))
    ]
    piece.with_notes(tune, "Voice").save("song.json")
    return "song.json"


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
    page.set_input_files("#files", take)
    page.click("#transcribe")
    page.wait_for_selector(EDITING)
    press(page, ".", "ArrowUp", "ArrowUp", ".", "Delete")
    choose(page, "Page")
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
        press(page, "Enter", "Home")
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
    choose(page, "Bars")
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
    show(page, "score")
    page.locator("#score .notehead").nth(1).click(force=True)
    press(page, "ArrowUp")
    assert notes(page, "Voice")[1][2] == before[1][2] + 1
    page.wait_for_selector("#score .selected")
    press(page, "Delete")
    assert notes(page, "Voice") == [before[0], *before[2:]]


def test_a_head_selects_its_own_note_where_two_parts_play_the_same(edit):
    page = edit(sequenced("song.mid", ("Flute", 73, line([72, 74] * 4)), ("Oboe", 68, line([72, 74] * 4))))
    show(page, "score")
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
    page.get_by_role("button", name="Delete").tap()
    assert notes(page, "Voice")[0][0] == 0.6


def test_each_doubt_is_heard_and_counted_and_listening_skips_none(edit):
    page = edit(doubting(2, 4, 6))
    press(page, "l", "n")
    assert of_the_editor(page, "editor.stage.player.isPlaying")
    page.wait_for_selector("#play[aria-label=Play]")
    assert of_the_editor(page, "[editor.stage.player.position, editor.stage.player.loop]") == [1.2, [0, 2.4]]
    press(page, "k", "l", "Space")
    page.wait_for_function("document.getElementById('position').value > 2.6")
    press(page, "Space", "n", "Delete")
    voice = [note for note in saved(page)["notes"] if note["part"] == "Voice"]
    assert [round(note["onset"], 3) for note in voice if note.get("confidence") == 0.1] == [3.6]
    assert (len(voice), page.get_by_text("Next doubt (1)").count()) == (29, 1)
    show(page, "score")
    assert page.locator("#score .doubt").count() == 1


def test_a_nearly_heard_note_is_offered_and_taken_by_keys(edit):
    page = edit(ROOT / "examples/song.ogg", "-o", "song.json")
    before = saved(page)
    press(page, "o")
    assert "Nearly heard" in page.inner_text("#chosen")
    press(page, "k")
    after = saved(page)
    assert (len(after["notes"]), len(after["candidates"])) == (len(before["notes"]) + 1, len(before["candidates"]) - 1)


def test_a_range_is_selected_by_mouse_and_by_keys_in_both_views(edit):
    page = edit(flute(72, 74, 72, 77, 79, 77, 76, 74))
    press(page, ".", ".", ">", ">")
    assert selected(page) == [2, 3, 4]
    show(page, "score")
    page.mouse.click(*head(page, 3))
    page.keyboard.down("Shift")
    page.mouse.click(*head(page, 6))
    page.keyboard.up("Shift")
    press(page, "Shift+ArrowLeft")
    assert selected(page) == [3, 4, 5]
    (left, top), (right, _) = head(page, 5), head(page, 7)
    page.mouse.move(left - 14, top - 14)
    page.mouse.down()
    page.mouse.move(right + 10, top + 30, steps=3)
    page.mouse.up()
    assert selected(page) == [5, 6, 7]
    page.mouse.click(*head(page, 1))
    choose(page, "Select", "This pitch")
    assert selected(page) == [1, 3]


def test_values_spellings_and_signs_are_set_in_the_score(edit):
    page = edit(flute(72, 78, 76, 76))
    show(page, "score")
    page.mouse.click(*head(page, 1))
    press(page, "4", ".", "f", "ArrowRight", "e", "Control+Shift+ArrowLeft", "Shift+ArrowRight", "u")
    choose(page, "Signs", "pp")
    page.mouse.click(*head(page, 3))
    press(page, "t")
    choose(page, "Bars", "End repeat")
    assert written(page, "value", "spelling", "marks") == [
        ("3/4", "C", ["fermata"]),
        ("3/4", "Gb", None),
        (2, "E", None),
    ]
    for sign in "slur", "tie", "fermata", "dynam":
        assert page.locator(f"#score .{sign}").count() >= 1, sign
    assert b'<repeat direction="backward"' in export(page, "MusicXML")


def test_notes_are_written_by_letter_and_by_clicking_in_the_key_that_is_shown(edit):
    page = edit(flute(72, 74, 76, 77, 79, 79, 79, 79), "--transpose", "2")
    show(page, "score")
    page.mouse.click(*head(page, 2))
    press(page, "i", "4", "f", "Shift+A", "0", "Escape")
    assert written(page, "place", "pitch", "value")[1:4] == [(1, 76, "1/2"), (1, 79, "1/2"), (2, 76, 1)]
    (x, y), (_, a_step_higher) = head(page, 4), head(page, 5)
    page.mouse.dblclick(x, y + 4 * (y - a_step_higher))
    assert [pitch for place, pitch in written(page, "place", "pitch")[:6] if place == 3] == [71, 77]


def test_a_head_is_dragged_by_lines_and_spaces(edit):
    page = edit(flute(72, 74, 76, 77))
    show(page, "score")
    (x, y), (_, a_step_higher) = head(page, 1), head(page, 2)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 3 * (y - a_step_higher), steps=3)
    page.mouse.up()
    assert notes(page)[0] == (0, 0.6, 77)


def test_a_phrase_is_cut_and_pasted_and_undoing_selects_it_again(edit):
    page = edit(flute(72, 74, 76, 77, 79, 79, 79, 79))
    show(page, "score")
    press(page, "ArrowRight", "Shift+ArrowRight", "Control+x")
    page.mouse.click(*head(page, 7))
    press(page, "Control+v")
    assert [pitch for *_, pitch in notes(page)] == [76, 77, 79, 79, 72, 74]
    press(page, "Control+z", "Control+z", "Escape", "Control+y", "Control+z")
    assert selected(page) == [1, 2]
    press(page, "Control+z")
    at_rest(page)
    assert (page.inner_text("#status"), page.locator(".failed").count()) == ("There is nothing to undo.", 0)


def test_quick_keys_each_count_and_a_list_keeps_its_keys(edit):
    page = edit(song_file("song.mid", "A"))
    press(page, ".")
    before = saved(page)["notes"]
    press(page, "h", "h")
    page.focus("#part")
    press(page, "b", "ArrowDown")
    after = saved(page)
    assert [(note["pitch"], note.get("staff")) for note in after["notes"]] == [
        (note["pitch"], note.get("staff")) for note in before
    ]
    assert (sum(after["history"].values()), "downbeats" in after.get("stated", {})) == (2, False)
    page.get_by_label("Mute Piano").click()
    assert selected(page) == []


def test_bars_are_tapped_while_it_plays(edit):
    page = edit(flute(*[72, 76, 79] * 8))
    press(page, "Space")
    tap = "document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 'b', bubbles: true})) || true"
    for time in 1.8, 2.4, 3.6, 5.4, 7.2:
        page.wait_for_function(f"document.getElementById('position').value > {time - 0.05} && ({tap})")
        if time == 2.4:
            press(page, "Backspace")
    press(page, "Space")
    assert {1.8, 3.6, 5.4, 7.2} <= {round(time, 1) for time in saved(page)["downbeats"]}
    press(page, "Control+z")
    assert saved(page)["downbeats"][:3] == [0, 2.4, 4.8]


def test_a_wrong_chord_stays_in_its_field_with_its_cause(edit):
    page = edit(song_file("song.mid", "A"))
    press(page, "c")
    for chord in "Gm", "Xm", "Dm":
        page.keyboard.type(chord)
        press(page, "Tab")
    at_rest(page)
    assert page.input_value("#label").startswith("Xm")
    assert "is not a chord" in page.inner_text("#typing") + page.inner_text("#status")
    press(page, "Escape")
    assert saved(page)["chords"][0][2] == "G:min"


def test_a_shape_is_typed_into_the_chord_sheet_and_corrected_everywhere(edit):
    page = edit(song_file("song.mid", "ABAB"), "--chords", "--capo", "3")
    show(page, "sheet")
    page.locator("#sheet b").nth(1).click()
    assert page.input_value("#label") == "F#m"
    page.keyboard.type("D7")
    press(page, "Shift+Enter")
    assert [start for start, _, label in saved(page)["chords"] if label == "F:7"] == [2.4, 40.8]
    assert (page.inner_text("#status"), page.locator("#sheet b", has_text="D7").count()) == (
        "Also corrected in bar 18.",
        2,
    )
    press(page, "Control+z")
    assert "F:7" not in str(saved(page)["chords"])


def test_words_are_pasted_and_typed_in_the_score(edit):
    page = edit(song_file("song.mid", "A"), permissions=["clipboard-read", "clipboard-write"])
    show(page, "score")
    page.evaluate("navigator.clipboard.writeText('Morning on the river')")
    press(page, "w", "Control+v")
    at_rest(page)
    press(page, "Enter")
    page.mouse.click(*head(page, [note["id"] for note in saved(page)["notes"] if note["part"] == "Voice"][6]))
    press(page, "w")
    page.keyboard.type("well-known far--off sea")
    press(page, "Enter")
    lines = [
        row.partition("]")[2] for row in export(page, "Timed words, LRC").decode().splitlines() if row[1].isdigit()
    ]
    assert list(filter(None, lines)) == ["Morning on the river", "well-known far-off sea"]
    page.mouse.click(*middle_of(page.locator("#score .syl", has_text="sea").locator("text")))
    assert page.input_value("#label") == "sea/"


def test_every_control_is_in_reach_on_a_tablet(edit):
    page = edit(flute(72, 74, 76, 77), **TABLET)
    show(page, "score")
    page.touchscreen.tap(*head(page, 2))
    for name in "eighth", "An octave up", "Longer":
        page.get_by_role("button", name=name, exact=True).tap()
    assert written(page, "pitch", "value")[1] == (86, "3/4")
    for menu in page.locator("summary").all():
        menu.tap()
        for control in page.locator("#tools :is(button, select, input, summary):visible").all():
            box = control.bounding_box()
            assert 0 <= box["x"] <= 820 - box["width"] and box["y"] + box["height"] <= 1180
        press(page, "Escape")
        assert not page.locator("details[open]").count()


def test_a_long_score_is_engraved_only_around_the_view(edit):
    page, asked = edit(flute(*[72, 74, 76, 77, 79, 77] * 1500)), []
    page.on("request", lambda request: asked.append(request.url) if "/leaf" in request.url else None)
    page.fill("#position", "4800")
    show(page, "score")
    press(page, "ArrowRight", "ArrowUp")
    (note,) = selected(page)
    assert page.locator(f"#score [id^=note_{note}_].selected").is_visible()
    assert len(asked) < 12 < page.locator("#score > div").count()


def test_a_take_is_heard_again_and_aligned_and_loses_no_edit(edit):
    tune = [60, 64, 67, 71, 69, 65, 62, 59, 60, 67, 72, 74]
    soundfile.write("song.wav", play(line(tune, 0.5, 1)), RATE)
    score = scores.score([scores.notes("C4 E4 G4 B4"), scores.notes("A4 F4 D4 B3"), scores.notes("C4 G4 C5 D5")])
    page = edit("song.wav")
    press(page, ".", ".", "ArrowUp")
    edited = saved(page)
    page.click("#pieces")
    page.select_option("#playing", "violin")
    with page.expect_navigation():
        page.click("#again")
    assert (saved(page, "song-2.json")["instrument"], saved(page)) == ("violin", edited)
    page.wait_for_selector(EDITING)
    page.click("#pieces")
    with page.expect_navigation():
        page.locator("#saved button", has_text="song.json").click()
    page.wait_for_selector(EDITING)
    dropped = page.evaluate_handle(
        "(text) => { const data = new DataTransfer(); data.items.add(new File([text], 'air.musicxml')); return data; }",
        Path(score).read_text(),
    )
    with page.expect_navigation():
        page.dispatch_event("#roll", "drop", {"dataTransfer": dropped})
    page.wait_for_selector(EDITING)
    assert page.inner_text("#notices").startswith("11 right, 1 wrong")
    assert saved(page) == edited != saved(page, "song-aligned.json")


def test_warnings_reach_the_page_without_flags(edit):
    soundfile.write("song.wav", play(TUNE) * 0, RATE)
    page = edit("song.wav")
    export(page, "Timed words, LRC")
    show(page, "score")
    assert "No notes found" in (said := page.inner_text("#notices"))
    assert "has no words" in said and "--" not in said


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
        choose(tab, "Page")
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
    page.set_input_files("#files", elsewhere)
    page.wait_for_selector(EDITING)
    assert str(Path.cwd()) in page.inner_text("#place")
    press(page, ".", "Delete")
    after = notes(page)
    page = edit()
    page.set_input_files("#files", elsewhere)
    page.get_by_role("button", name="Carry on with song.json").click()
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


def test_the_score_reaches_only_the_notes_that_it_prints(edit):
    page = edit(doubting(3, 5))
    show(page, "score")
    press(page, "n")
    choose(page, "Page")
    page.locator("#printed").get_by_label("Voice").uncheck()
    press(page, "Escape")
    assert selected(page) == []
    press(page, "n")
    at_rest(page)
    assert page.inner_text("#status") == "No doubts are left."
    show(page, "roll")
    press(page, "n")
    assert len(selected(page)) == 1


def test_enter_states_the_metre_that_was_found(edit):
    page = edit(flute(72, 74, 76, 77))
    choose(page, "Bars")
    page.press("#metre", "Enter")
    assert saved(page)["stated"]["metre"]


def test_what_is_cut_is_pasted_where_it_began(edit):
    page = edit(flute(72, 74, 76, 77, 79, 81))
    show(page, "score")
    before = written(page, "pitch", "bar", "place")
    page.mouse.click(*head(page, 2))
    press(page, ">", ">", "Control+x", "Control+v")
    assert written(page, "pitch", "bar", "place") == before


def test_taking_a_written_note_back_restores_the_music_and_the_cursor(edit):
    page = edit(flute(72, 74, 76, 77))
    show(page, "score")
    page.mouse.click(*head(page, 1))
    press(page, "i", "6", "g", "a", "Backspace", "Control+z", "5", "a", "t")
    assert written(page, "pitch", "value") == [(69, 2), (76, 1), (77, 1)]
    press(page, "Control+3", "c", "d", "e")
    assert written(page, "pitch", "value")[1:] == [(72, "1/3"), (74, "1/3"), (76, "1/3"), (77, 1)]


def test_headings_and_words_are_corrected_in_the_chord_sheet(edit):
    page = edit(song_file("song.mid", "ABAB", has_words=True), "--chords")
    show(page, "sheet")
    names = page.locator("#sheet h2").all_inner_texts()
    page.locator("#sheet h2").nth(1).click()
    page.keyboard.type("Interlude\n")
    at_rest(page)
    assert page.locator("#sheet h2").all_inner_texts() == [names[0], "Interlude", *names[2:]]
    cell = page.locator("#sheet .words span").first
    cell.click(position={"x": 4, "y": cell.bounding_box()["height"] - 6})
    assert (page.input_value("#label"), page.is_visible("#sheet")) == ("Mor-", True)


def test_an_underscore_holds_a_word_through_the_next_note(edit):
    page = edit(flute(72, 74, 76, 77))
    press(page, "w")
    page.keyboard.type("love_ you so\n")
    assert written(page, "lyric") == [("love_",), (None,), ("you",), ("so",)]


def test_writing_takes_back_a_changed_note_counts_within_a_triplet_and_changes_voice(edit):
    page = edit(flute(72, 74, 76, 77))
    show(page, "score")
    page.mouse.click(*head(page, 1))
    press(page, "i", "6", "g", "ArrowUp", "Backspace", "v", "5", "Control+3", "5", "a", "4", "g", "5", "f")
    assert [row for row in written(page, "voice", "pitch", "value") if row[0] == 1] == [
        (1, pitch, 1) for pitch in (72, 74, 76, 77)
    ]
    assert [value for voice, value in written(page, "voice", "value") if voice == 2] == ["2/3", "1/3", 1]


def test_a_whole_bars_rest_stands_for_its_first_beat_and_a_reload_keeps_the_view(edit):
    page = edit(sequenced("song.mid", ("Flute", 73, [*line([72] * 4), *line([74] * 4, 1, 8)])))
    show(page, "score")
    page.mouse.click(*middle_of(page.locator("#score .mRest")))
    press(page, "f")
    assert [(each["bar"], each["place"]) for each in saved(page)["directions"] if each["kind"] == "fermata"] == [(2, 0)]
    page.reload()
    page.wait_for_selector(EDITING)
    assert page.is_visible("#score")
