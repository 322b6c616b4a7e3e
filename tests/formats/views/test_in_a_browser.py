"""The web page, in Chromium. These need the `browser` extra."""

from pathlib import Path

import numpy as np
import pytest
import scores
import soundfile
from support import RATE, amt, line, midi_of, play, sequenced

from amt_cli import Note, transcribe

pytestmark = pytest.mark.external

STACCATO = [Note(0.4 + 0.5 * n, 0.62 + 0.5 * n, (69, 72, 76, 72)[n % 4], 90) for n in range(16)]
GUTTER = 48  # px left of the roll
HOSTILE = '</script><img src=x onerror="document.title=1">&amp;$data'
# Whatever is connected to the loudspeakers is also recorded, on a channel of its own: the notes, then the recording.
# Clicks join the notes.
LISTEN = """
const connect = AudioNode.prototype.connect;
window.heard = [[], []];
let merger, inputs = 0;
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    if (!merger) {
      merger = this.context.createChannelMerger(2);
      window.rate = this.context.sampleRate;
      window.tap = this.context.createScriptProcessor(16384, 2, 1);
      tap.onaudioprocess = ({ inputBuffer }) => heard.forEach((samples, channel) => {
        samples.push(...inputBuffer.getChannelData(channel).filter((_, index) => index % 8 === 0));
      });
      connect.call(connect.call(merger, tap), target);
    }
    connect.call(this, merger, 0, inputs++ < 2 ? inputs - 1 : 0);
  }
  return connect.call(this, target, ...rest);
};
"""


@pytest.fixture
def visit(browser):
    """Opens a page. At the end, none may have had an error, or have asked for anything but `allowed` files."""
    problems, contexts = [], []

    def visit(path, allowed=(), **options):
        contexts.append(browser.new_context(offline=True, **options))
        page, own = contexts[-1].new_page(), [Path(name).resolve().as_uri() for name in (path, *allowed)]
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda r: r.url.startswith(("data:", "blob:", *own)) or problems.append(r.url))
        page.add_init_script(LISTEN)
        page.goto(own[0])
        page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture
def take():
    soundfile.write("take.wav", play(STACCATO), RATE)
    amt("transcribe", "take.wav", "-o", "take.html")
    return "take.html"


@pytest.fixture
def duet():
    """Four bars of two seconds."""
    sequenced("duet.mid", ("High", 73, line([81] * 16)), (HOSTILE, 42, line([57] * 16)), bpm=120, lyrics=[(0, HOSTILE)])
    amt("notate", "duet.mid", "-o", "duet.html", "--title", HOSTILE)
    return "duet.html"


def position(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return float(page.input_value("#position"))


def listen(page, seconds):
    """The notes' and the recording's samples, and their rate."""
    page.evaluate("heard.forEach((samples) => samples.splice(0))")
    page.wait_for_function(f"heard[0].length > {seconds} * rate / 8")
    return np.array(page.evaluate("heard")), page.evaluate("rate / 8")


def onsets(samples, rate):
    loud = np.flatnonzero(np.abs(samples) > 0.25 * np.abs(samples).max())
    return loud[1:][np.diff(loud) > 0.15 * rate] / rate


def pitches(samples, rate):
    """Those of the strong partials."""
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples))))
    hertz = np.fft.rfftfreq(len(samples), 1 / rate)[spectrum > 0.7 * spectrum.max()]
    return set(np.round(69 + 12 * np.log2(hertz / 440)).astype(int).tolist())


@pytest.mark.parametrize(("speed", "within"), [("1", 0.0125), ("0.5", 0.025), ("0.25", 0.08)])
def test_notes_and_recording_stay_in_step_and_at_pitch(take, visit, speed, within):
    page = visit(take)
    page.select_option("#speed", speed)
    page.fill("#position", "1.2")
    page.click("#play")
    (notes, recorded), rate = listen(page, 3.5 / float(speed))
    ours, theirs = onsets(notes, rate), onsets(recorded, rate)
    assert len(ours) >= 5
    assert np.median(np.diff(ours)) == pytest.approx(0.5 / float(speed), abs=0.02)
    pairs = zip(transcribe("take.wav").notes, STACCATO, strict=True)
    written_late = np.median([found.onset - true.onset for found, true in pairs])  # which is not the player's doing
    assert abs(written_late) < 0.015
    assert np.median(np.abs(ours[:, None] - written_late / float(speed) - theirs).min(axis=1)) < within
    assert pitches(recorded, rate) <= {69, 72, 76}


def test_the_blend_goes_from_the_recording_to_the_notes(take, visit):
    page = visit(take)
    page.keyboard.press("Space")
    for blend, silent in ("0", 0), ("1", 1):
        page.fill("#blend", blend)
        channels = listen(page, 1.5)[0][:, -4000:]
        assert not channels[silent].any()
        assert np.abs(channels[1 - silent]).max() > 0.01


def test_a_click_sounds_on_each_beat_and_louder_on_a_bar_line(duet, visit):
    page = visit(duet)
    for button in page.get_by_label("Mute").all():
        button.click()
    page.keyboard.press("m")
    page.keyboard.press("Space")
    (clicks, _), rate = listen(page, 4)
    times = onsets(clicks, rate)
    assert np.diff(times[-4:]) == pytest.approx([0.5] * 3, abs=0.01)
    loudest = [np.abs(clicks[round(time * rate) :][:200]).max() for time in times[-5:-1]]
    assert sum(level > 0.7 * max(loudest) for level in loudest) == 1


def test_keys_play_and_move_by_bars(duet, visit):
    page = visit(duet)
    for key, expected in ("ArrowRight", 2), ("ArrowRight", 4), ("ArrowLeft", 2), ("Home", 0):
        page.keyboard.press(key)
        assert position(page) == expected
    page.keyboard.press("Space")
    page.wait_for_function("document.getElementById('position').value > 0.3")
    page.keyboard.press("Space")
    assert position(page) == position(page) > 0.3
    page.keyboard.press("Home")
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#tip") == f"A3 · {HOSTILE}\n0:00.00 to 0:00.50 · velocity 80"


def test_a_click_seeks_and_a_drag_loops(take, visit):
    page = visit(take)
    page.mouse.click(GUTTER + 90 * 3, 300)
    assert position(page) == pytest.approx(3, abs=0.02)
    page.mouse.move(GUTTER + 90 * 1.3, 300)
    page.mouse.down()
    page.mouse.move(GUTTER + 90 * 1.8, 300, steps=3)
    page.mouse.up()
    page.keyboard.press("Space")
    channels, rate = listen(page, 2.5)
    assert 1.3 <= position(page) < 1.95
    assert len(onsets(channels[0], rate)) >= 3
    assert pitches(channels[0], rate) == pitches(channels[1], rate) == {76}
    page.keyboard.press("Space")
    page.keyboard.press("Escape")
    page.keyboard.press("Home")
    page.click("#zoom-in")
    page.mouse.click(GUTTER + 90 * 1.4 * 2, 300)
    assert position(page) == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(("button", "pitch"), [("Mute High", 57), ("Solo High", 81)])
def test_a_part_can_be_muted_or_played_alone(duet, visit, button, pitch):
    page = visit(duet)
    page.get_by_label(button).click()
    page.keyboard.press("Space")
    (notes, _), rate = listen(page, 1)
    assert pitches(notes, rate) == {pitch}


def test_the_score_marks_what_sounds_and_a_click_goes_to_its_bar(duet, visit):
    page = visit(duet)
    page.click("#show-score")
    box = page.locator("#score .measure").nth(2).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert position(page) == 4
    assert page.locator("#score .measure").nth(2).locator(".sounding").count() == page.locator(".sounding").count() == 2


def test_names_stay_text(duet, visit):
    page = visit(duet)
    page.click("#show-score")
    assert page.title() == page.inner_text("h1") == page.locator("#parts span").nth(1).text_content() == HOSTILE
    assert page.locator("#score .verse").first.text_content() == HOSTILE
    assert not page.locator("img").count()


@pytest.mark.parametrize(("button", "suffix"), [("Save MIDI", "mid"), ("Save MusicXML", "musicxml")])
def test_saved_files_are_those_that_the_command_writes(take, visit, button, suffix):
    page = visit(take)
    with page.expect_download() as download:
        page.get_by_text(button).click()
    amt("transcribe", "take.wav", "-o", f"take.{suffix}")
    assert download.value.suggested_filename == f"take.{suffix}"
    assert Path(download.value.path()).read_bytes() == Path(f"take.{suffix}").read_bytes()


def test_a_jump_far_into_a_recording_is_in_step(visit):
    soundfile.write("long.aiff", np.r_[np.zeros(70 * RATE), play(STACCATO)], RATE)
    amt("transcribe", "long.aiff", "-o", "long.html")
    page = visit("long.html")
    page.fill("#position", "71.2")
    page.click("#play")
    channels, rate = listen(page, 2.5)
    ours, theirs = (onsets(samples, rate) for samples in channels)
    assert len(ours) >= 3
    assert np.median(np.abs(ours[:, None] - theirs).min(axis=1)) < 0.025


def test_a_loop_has_no_gap(duet, visit):
    page = visit(duet)
    page.get_by_label("Solo High").click()
    page.keyboard.press("l")
    page.keyboard.press("Space")
    (notes, _), rate = listen(page, 5)
    envelope = np.abs(notes[: len(notes) // 50 * 50]).reshape(-1, 50).max(axis=1)[round(0.6 * rate / 50) :]
    round_trip = round(2 * rate / 50)
    lags = range(round_trip - 12, round_trip + 13)
    best = min(lags, key=lambda lag: np.abs(envelope[lag:] - envelope[:-lag]).mean())
    assert abs(best - round_trip) <= 1


def test_errors_are_shown_as_three_parts(visit):
    Path("ours.mid").write_bytes(midi_of(line([60, 62, 65, 66])))
    Path("truth.mid").write_bytes(midi_of(line([60, 62, 64])))
    amt("evaluate", "ours.mid", "truth.mid", "--plot", "errors.html")
    assert visit("errors.html").locator("#parts span").all_inner_texts() == ["2 hits", "1 misses", "2 extra notes"]


def test_it_fits_a_phone_and_follows_the_dark(take, visit):
    page = visit(take, viewport={"width": 360, "height": 640}, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#roll").bounding_box()["height"] > 300
    assert page.evaluate("getComputedStyle(document.querySelector('main')).backgroundColor") == "rgb(21, 24, 30)"


def test_an_aligned_page_follows_the_take_and_a_click_plays_each_pass_of_a_bar(visit):
    bars = [scores.notes("C4 E4 G4 B4"), scores.notes("A4 F4 D4 B3") + scores.BACK, scores.notes("C4 G4 C5 D5")]
    soundfile.write("take.wav", play(line([60, 64, 67, 71, 69, 65, 62, 59] * 2, 0.5, 1)), RATE)
    amt("align", "take.wav", scores.score(bars), "-o", "take.html")
    page = visit("take.html")
    assert page.text_content("#summary").startswith("16 right, 0 wrong")

    def position_after_a_click_on(bar):
        box = page.locator("#score .measure").nth(bar).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        is_playing = page.get_attribute("#play", "aria-label") == "Pause"
        page.click("#play") if is_playing else None
        page.wait_for_timeout(100)
        return is_playing, int(float(page.input_value("#position")) + 0.1)

    assert [position_after_a_click_on(bar) for bar in (1, 1, 1, 2)] == [(True, 3), (True, 7), (True, 3), (False, 3)]
    assert page.locator("#score .measure").nth(1).locator(".sounding").count() == 1
