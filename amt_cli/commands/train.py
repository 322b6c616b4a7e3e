from importlib import import_module
from pathlib import Path

import click

from amt_cli.commands import options, writing
from amt_cli.methods.table import METHODS
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
lazy from amt_cli.methods import SHIPPED
lazy from amt_cli.networks.model import model_bytes
lazy from amt_cli.pipeline.settings_loader import load_settings
lazy from amt_cli.runtime.files.atomic import check_writable
lazy from amt_cli.runtime.files.folders import with_truth
lazy from amt_cli.runtime.threads import using_threads
lazy from amt_cli.training import checkpoint_of
lazy from amt_cli.training.truth import best_truth


@click.command("train", short_help="Learn a model from your own recordings.")
@click.argument("method", type=options.MethodName())
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option("-o", "--output", type=options.FILE, required=True, metavar="MODEL.npz", help="The model to write.")
@options.config
@options.assignments
@click.option("--model", type=options.NAME, metavar="FILE", help="note-net: fine-tune this model, or 'shipped'.")
@options.force
@options.quiet
def command(
    method: str,
    folder: Path,
    output: Path,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    model: str | None,
    force: bool,
) -> None:
    """Train METHOD on the recordings in DIR.

    beta-nmd and amp take isolated notes, named like C#4.wav or 060_v080.wav. dnmf and note-net take music, each
    recording beside its truth: the output of `amt align`, a piece corrected in `amt edit`, or a MIDI file or note
    list of its name.

    \b
    Examples:
      amt train beta-nmd my-piano-notes/ -o piano.npz
      amt train note-net my-recordings/ --model shipped -o mine.npz
    """
    family = METHODS[method].model
    if not family:
        trainable = ", ".join(dict.fromkeys(other.model for other in METHODS.values() if other.model))
        raise click.UsageError(f"{method} needs no training; choose from {trainable}")
    model = str(SHIPPED / f"{family}.npz") if model == "shipped" else model
    settings = load_settings(method, config, options.overrides(assignments, {"model": model}), from_scratch=True)
    if settings.model and not METHODS[family].can_be_fine_tuned:
        tunable = " and ".join(name for name, other in METHODS.items() if other.can_be_fine_tuned)
        raise click.UsageError(f"{settings.model}: only {tunable} can be fine-tuned")
    if output.is_dir():
        raise InputError(f"{output}: is a folder")
    inputs = [str(path) for sound, usual in with_truth(folder) for path in (sound, best_truth(sound, usual)) if path]
    guard = writing.guard_of(inputs, settings, config, force)
    guard.check_names([output, checkpoint_of(output)])
    check_writable(output)

    trainer = import_module(f"amt_cli.training.{METHODS[family].module}")
    with using_threads():
        guard.write(output, model_bytes(trainer.train(folder, settings, output)))
    checkpoint_of(output).unlink(missing_ok=True)
    report.info(f"{output}: a {family} model of {output.stat().st_size / 1e6:.2f} MB")
