from pathlib import Path
from typing import TYPE_CHECKING

import click

from amt_cli.commands import options
from amt_cli.runtime import report

if TYPE_CHECKING:
    from amt_cli.formats.tables.titles import Layout


@click.command("benchmark", short_help="Measure methods on a folder with truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option("-m", "--method", "methods", multiple=True, type=options.MethodName(), help="May be repeated.")
@click.option("--truth", "truth_folder", type=options.FILE, metavar="DIR", help="Where the truth is, if elsewhere.")
@options.columns
@options.onset_tolerance
@options.offset_ratio
@options.parts
@click.option("--only", metavar="PART,...", help="Score only these parts.")
@click.option("--chords/--no-chords", default=None, help="Score the chords against song.chords.lab.")
@options.instrument
@options.max_polyphony
@options.pedal
@options.config
@options.assignments
@options.model
@options.as_json
@options.quiet
def command(
    folder: Path,
    methods: tuple[str, ...],
    truth_folder: Path | None,
    columns: "Layout | None",
    onset_tolerance: float | None,
    offset_ratio: float | None,
    parts: bool | None,
    only: str | None,
    chords: bool | None,
    instrument: str | None,
    max_polyphony: int | None,
    pedal: bool | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    model: str | None,
    as_json: bool,
) -> int:
    """Measure methods on the recordings in DIR, each with a note list or MIDI file of its name.

    The table has the papers' frame score at the best threshold δ, then the F-measures of the notes as they would be
    written, averaged over pieces, the velocities' correlation with the truth, and the time taken. With --pedal,
    the key releases and the pedal are scored where the truth has them. With --parts, each part is scored against
    truth such as song.bass.txt, song.drums.txt, or the voice's pitch curve song.f0.txt.

    \b
    Examples:
      amt benchmark data/ -m note-net -m gs-beta-nmf
      amt benchmark data/ -m nmf-hsc -c paper --json
      amt benchmark songs/ --parts --chords
    """
    from amt_cli.evaluation import song_benchmark
    from amt_cli.evaluation.benchmark import benchmark, read_truth, to_json, to_table
    from amt_cli.evaluation.files import Comparison
    from amt_cli.settings_loader import load_settings

    flags = {"model": model, "instrument": instrument, "notes.max_polyphony": max_polyphony, "notes.pedal": pedal}
    flags |= {"parts": parts, "only": only, "notation.chords": chords}
    overrides = options.overrides(assignments, flags)
    chosen = [load_settings(method, config, overrides) for method in methods or [None]]
    errors: set[str] = set()

    def fail(message: str) -> None:
        if message not in errors:
            errors.add(message)
            report.error(message)

    tolerance = options.tolerance(onset_tolerance, offset_ratio)
    if song_benchmark.is_about_songs(chosen[0], folder, truth_folder):
        labelled, how = song_benchmark.find_truth(folder, truth_folder, chosen[0]), Comparison(tolerance, columns)
        of_songs = [
            own for settings in chosen if (own := song_benchmark.benchmark_songs(labelled, settings, how, fail))
        ]
        if of_songs:
            click.echo(song_benchmark.to_json(of_songs) if as_json else song_benchmark.to_table(of_songs))
        return 1 if errors or not of_songs else 0
    truth = read_truth(folder, truth_folder, columns, any(settings.notes.pedal for settings in chosen), fail)
    results = [result for settings in chosen if (result := benchmark(truth, settings, tolerance, fail))]
    if results:
        click.echo(to_json(results) if as_json else to_table(results))
    return 1 if errors or not results else 0
