"""What `transcribe`, `notate` and `align` share: their options for outputs and notation, and running their batch."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

import click

from amt_cli.commands import options
from amt_cli.commands.groups import Decorator, grouped
from amt_cli.formats.table import FORMATS
from amt_cli.runtime import report
lazy from amt_cli.commands.batch.idle_flags import idle_flags
lazy from amt_cli.commands.batch.plan import STREAM, Job, check_conflicts
lazy from amt_cli.commands.batch.run import Batch
lazy from amt_cli.formats.guard import Guard
lazy from amt_cli.hearing.words.adding import check_ready, given_lyrics
lazy from amt_cli.settings import Settings

# Flags that are short for a setting.
SETTINGS = {
    "instrument": "instrument",
    "tempo": "notation.tempo",
    "quantise": "notation.quantise",
    "time": "notation.time",
    "key": "notation.key",
    "near_bpm": "notation.near_bpm",
    "downbeat": "notation.downbeat",
    "swing": "notation.swing",
    "chords": "notation.chords",
    "tab": "notation.tab",
    "capo": "notation.capo",
    **{flag: f"notation.{flag}" for flag in ("sections", "transpose", "repeats", "easy", "shortest", "clef", "paper")},
    **{flag: f"notation.{flag}" for flag in ("chord_names", "diagrams", "hands")},
    "split": "notation.split",
    "lead_in": "notation.lead_in",
    "title": "notation.title",
    "composer": "notation.composer",
    "words": "words.hear",
    "lyrics": "words.lyrics",
    "language": "words.language",
    "speech_model": "words.model",
    "encoding": "encoding",
    "parts": "parts",
    "only": "only",
}


def _tempo(text: str) -> float | str:
    if text.lower() in ("auto", "follow"):
        return text.lower()
    if not text.replace(".", "", 1).isdecimal():
        raise click.BadParameter(f"'{text}' is not a number, 'auto' or 'follow'")
    return float(text)


def _whole_or_word(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[-+]?\d{1,9}", text) else text


inputs = click.argument("inputs", nargs=-1, required=True, type=options.NAME, metavar="INPUT...")


output = click.option(
    "-o",
    "--output",
    type=options.NAME,
    multiple=True,
    help="A file, a folder, or - for standard output. May be repeated.",
)
paper = click.option("--paper", metavar="a4|letter", help="[default: a4]")


def format_among(formats: Collection[str]) -> Decorator:
    return click.option(
        "-f",
        "--format",
        type=click.Choice(list(formats), case_sensitive=False),
        metavar="FORMAT",
        help=f"One of {', '.join(formats)}.  [default: -o's suffix]",
    )


def outputs(formats: Collection[str], *more: Decorator) -> Decorator:
    return grouped(
        "What is written",
        output,
        format_among(formats),
        click.option("--split/--no-split", default=None, help="Write a file for each part."),
        click.option("--hands/--no-hands", default=None, help="Make a part, and a track, of each hand."),
        click.option("--lead-in/--no-lead-in", default=None, help="Without it, MIDI starts on a bar line."),
        *more,
    )


beats = grouped(
    "Beats, bars and key",
    click.option(
        "--tempo",
        type=_tempo,
        metavar="BPM|auto|follow",
        help="The grid: given, one steady tempo, or the beats as played. No note moves.",
    ),
    click.option(
        "--quantise/--no-quantise", "--quantize/--no-quantize", default=None, help="Move the notes onto the grid."
    ),
    click.option("--time", metavar="3/4", help="The time signature.  [default: estimated]"),
    click.option("--key", metavar="Em", help="The key.  [default: estimated]"),
    click.option("--near-bpm", type=float, metavar="N", help="Roughly the tempo, if it was doubled or halved."),
    click.option("--downbeat", multiple=True, metavar="TIME", help="A bar begins here, in s or m:ss. May be repeated."),
    click.option("--swing/--no-swing", default=None, help="Write swung eighths straight.  [default: if heard]"),
)

scores = grouped(
    "On the page",
    click.option("--chords/--no-chords", default=None, help="Name the chords."),
    click.option("--chord-names", metavar="NAME", help="letters, nashville, roman or german."),
    click.option("--diagrams/--no-diagrams", default=None, help="Show a guitarist's shapes."),
    click.option("--tab/--no-tab", default=None, help="Add tablature to guitars and basses."),
    click.option("--sections/--no-sections", default=None, help="Find the form: verses, choruses and so on."),
    click.option("--transpose", type=_whole_or_word, metavar="N|KEY", help="Move it by semitones, or into a key."),
    click.option("--capo", type=_whole_or_word, metavar="FRET|auto", help="Name the shapes and frets above a capo."),
    click.option("--repeats/--no-repeats", default=None, help="Write music that returns once, with repeat signs."),
    click.option("--easy/--no-easy", default=None, help="Simplify it for a pupil."),
    click.option("--shortest", metavar="1/8", help="The shortest note value."),
    click.option("--clef", metavar="NAME", help="treble, treble-8, alto, tenor, bass, bass-8 or grand."),
    paper,
    click.option("--title", metavar="TEXT", help="[default: the input's own, or its name]"),
    click.option("--composer", metavar="TEXT", help="Stands under the title."),
)

_lyrics = click.option("--lyrics", type=options.NAME, metavar="FILE", help="Place the words of this text.")
_language = click.option("--language", metavar="CODE", help="Of the words, such as en or fr.  [default: found]")
_encoding = click.option("--encoding", metavar="NAME", help="Of old text, such as shift_jis.  [default: recognised]")
given_words = grouped("Words", _lyrics, _language, _encoding)
words = grouped(
    "Words",
    click.option("--words/--no-words", default=None, help="Hear them. The first use downloads a speech model."),
    _lyrics,
    _language,
    _encoding,
    click.option("--speech-model", metavar="NAME|FOLDER", help="[default: openai/whisper-small]"),
)

settings = grouped("Any setting", options.config, options.assignments)

batches = grouped(
    "Many files",
    click.option(
        "-j", "--jobs", "processes", type=click.IntRange(1, 1024), default=1, metavar="N", help="Work in N processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--skip-existing", is_flag=True, help="Leave inputs whose output exists."),
    options.force,
    options.quiet,
)


def guard_of(sources: Iterable[str | Path | None], settings: Settings, config: Sequence[str], force: bool) -> Guard:
    """Guard all that a command reads: its sources, and the files of its settings."""
    return Guard([*sources, *config, settings.model, settings.words.lyrics], force)


def run_batch(batch: Batch, jobs: Sequence[Job], failures: Mapping[str, str]) -> int:
    """Refuse a plan that would lose a file; else work through it, and give the exit status."""
    outputs = [*job.outputs for job in jobs]
    extras = [batch.options.plot, batch.options.preview]
    files = [path for path in extras if path != Path(STREAM)]
    settings, guard = batch.options.settings, batch.options.guard
    guard.check_names(files)
    if not settings.requests.split:
        _check_outputs(jobs, guard, batch.skip_existing)
    check_conflicts(jobs, files)
    if batch.scheduler and (any(extras) or any(job.source == STREAM for job in jobs)):
        raise click.UsageError("--scheduler takes files, and neither --plot nor --preview")
    if any(not output.path and FORMATS[output.format].is_binary for output in outputs) and sys.stdout.isatty():
        raise click.UsageError("binary output would go to the terminal; redirect it, or use -o or -f")

    if settings.requests.split and any(not output.path for output in outputs):
        raise click.UsageError("--split writes a file for each part, and cannot write to standard output")
    for line in idle_flags(settings, {output.format for output in outputs}, has_plot=any(extras)):
        report.warning(line)

    if settings.words.wanted:
        _check_words(settings, len(jobs), has_sound=not batch.options.from_notes)

    for name, message in failures.items():
        batch.fail(name, message)
    batch.run(jobs)
    batch.summarise()
    return batch.exit_status


def _check_outputs(jobs: Sequence[Job], guard: Guard, skip_existing: bool) -> None:
    """Refuse the whole command for a wrong name. A derived one that is merely taken fails only its own job."""
    for job in jobs:
        for path, _, claim in job.outputs:
            is_named = claim == "named" and not skip_existing
            if path and (is_named or guard.is_an_input(path)):
                guard.check_names([path], Path(job.source))


def _check_words(settings: Settings, jobs: int, has_sound: bool) -> None:
    """What would fail for every input fails once, and the speech model is downloaded before any worker starts."""
    if settings.words.lyrics and jobs > 1:
        raise click.UsageError("--lyrics is the text of one song, and takes a single input")
    with report.collecting():
        given_lyrics(settings)
    if has_sound:
        check_ready(settings.words)
    elif not settings.words.lyrics:
        report.warning("words.hear has no effect without a recording")
