import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from amt_cli.commands import options, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.formats import SUFFIXES
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, one_line

if TYPE_CHECKING:
    from amt_cli.batch.plan import Job
    from amt_cli.settings import Settings

_SETTINGS = writing.SETTINGS | {
    "model": "model",
    "pedal": "notes.pedal",
    "sensitivity": "notes.sensitivity",
    "tuning": "spectrogram.tuning",
}


@click.command("listen", cls=GroupedCommand, short_help="Show and send notes as they are played.")
@click.argument("source", required=False, type=click.Choice(["-"]), metavar="[-]")
@grouped(
    "What is heard",
    click.option("--device", metavar="NAME", help="An input's number, or part of its name.  [default: the system's]"),
    click.option("--raw", type=int, metavar="RATE", help="Standard input is mono 16-bit samples at this rate."),
    click.option("--list-devices", is_flag=True, help="List the inputs and the MIDI ports."),
    options.instrument,
    click.option("-m", "--method", type=options.MethodName(), help="note-net, dnmf, amp or beta-nmd."),
    options.model,
    click.option("--sensitivity", type=float, metavar="0..1", help="Above 0.5 finds more notes, below it fewer."),
    click.option("--tuning", type=float, metavar="HZ", help="The frequency of A4.  [default: followed]"),
)
@writing.outputs(
    SUFFIXES,
    click.option("--midi-out", metavar="NAME", help="Send the notes to this MIDI port, or to a new one of this name."),
    click.option("--record", type=options.FILE, metavar="FILE.wav", help="Keep the sound."),
    options.pedal,
    options.force,
    options.quiet,
)
@writing.beats
@writing.scores
@writing.settings
def command(
    source: str | None,
    device: str | None,
    raw: int | None,
    list_devices: bool,
    method: str | None,
    output: tuple[str, ...],
    format: str | None,
    midi_out: str | None,
    record: Path | None,
    force: bool,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    **flags: object,
) -> int:
    """Listen to a microphone, or with - to standard input, until Ctrl-C.

    A terminal shows the sounding notes, and a pipe gets a line of JSON for each start and end.
    At the end, -o gets the whole take, transcribed afresh.

    \b
    Examples:
      amt listen -o take.mid --record take.wav
      amt listen --midi-out amt                    for a DAW to record
      arecord -f S16_LE -r 48000 -t raw | amt listen - --raw 48000
    """
    from amt_cli.live.listener import check_settings
    from amt_cli.settings_loader import load_settings

    if list_devices:
        return _list_devices()
    if device and (source or raw is not None):
        raise click.UsageError("give either --device or standard input")
    if (source or raw is not None) and sys.stdin.isatty():
        raise click.UsageError("standard input is a terminal; pipe sound to it, or leave out -")
    overrides = options.overrides(assignments, {_SETTINGS[flag]: value for flag, value in flags.items()})
    settings = load_settings(method, config, overrides)
    check_settings(settings)

    sound = _sound_file(record, output, force)
    jobs = _planned(sound, output, format, force) if sound and output else []
    failure = _listen(settings, "-" if source or raw is not None else device, raw, sound, midi_out)
    status = _transcribe(jobs, settings, force, config) if jobs else 0
    if sound and not (record or status or failure):
        sound.unlink()
    elif sound:
        (report.say if status or failure else report.info)(f"the sound is in {sound}")
    return status or int(failure)


def _list_devices() -> int:
    from amt_cli.files.text import printable
    from amt_cli.live.devices import input_devices
    from amt_cli.live.ports import output_ports

    inputs = [f"{number}  {name}" for number, name in input_devices()]
    for heading, names in ("Inputs, for --device:", inputs), ("MIDI ports, for --midi-out:", output_ports()):
        click.echo("\n  ".join([heading, *map(printable, names or ["none"])]))
    return 0


def _sound_file(record: Path | None, outputs: tuple[str, ...], force: bool) -> Path | None:
    """Where the take goes. For -o alone, it lies beside the output until that is written."""
    if "-" in outputs:
        raise click.UsageError("standard output has the events; give -o a file")
    if record and record.suffix.lower() != ".wav":
        raise click.UsageError(f"--record {record}: the suffix must be .wav")
    if record and record.exists() and not force:
        raise InputError(f"{record}: exists; choose another name, or replace it with --force")
    if record or not outputs:
        return record
    first = Path(outputs[0])
    folder = first if first.is_dir() or outputs[0].endswith(("/", os.sep)) else first.parent
    return folder / f"take-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.wav"


def _planned(sound: Path, outputs: tuple[str, ...], format: str | None, force: bool) -> list["Job"]:
    """A wrong output is refused before anything is played."""
    from amt_cli.batch.plan import TRANSCRIBING, check_conflicts, plan
    from amt_cli.files.atomic import check_writable
    from amt_cli.files.guard import Guard

    jobs, _ = plan([str(sound)], outputs, format, TRANSCRIBING)
    paths = [own.path for job in jobs for own in job.outputs if own.path]
    check_conflicts(jobs)
    Guard([sound], force).check_names(paths)
    for path in paths:
        check_writable(path)
    return jobs


def _listen(settings: "Settings", source: str | None, raw: int | None, sound: Path | None, port: str | None) -> bool:
    """Whether the stream was cut short."""
    from amt_cli.live import session
    from amt_cli.live.devices import open_device
    from amt_cli.live.listener import Listener
    from amt_cli.live.pipes import open_pipe
    from amt_cli.live.take import Take

    with ExitStack() as cleanup:
        play = None
        if port:
            from amt_cli.live.ports import MidiPort

            play = cleanup.enter_context(MidiPort(port)).play
        stream = open_pipe(raw) if source == "-" else cleanup.enter_context(open_device(source))
        listener = Listener(settings, stream.rate)
        take = Take(sound, stream.rate) if sound else None
        if take:
            cleanup.callback(take.close)
        report.info(f"listening to {stream.name}{f', and keeping the sound in {sound}' if sound else ''}; Ctrl-C ends")
        if error := session.run(stream, listener, take, play):
            report.error(one_line(error, stream.name))
    return error is not None


def _transcribe(jobs: list["Job"], settings: "Settings", force: bool, config: tuple[str, ...]) -> int:
    from msgspec.structs import replace

    from amt_cli.batch.idle_flags import TITLED
    from amt_cli.batch.run import Batch
    from amt_cli.batch.work import JobOptions

    titled = (own.path for own in jobs[0].outputs if own.format in TITLED)
    if settings.notation.title is None and (first := next(titled, None)):  # the take's own name is only a time
        settings = replace(settings, notation=replace(settings.notation, title=first.stem))
    guard = writing.guard_of([jobs[0].source], settings, config, force)
    return writing.run_batch(Batch(JobOptions(settings, guard)), jobs, {})
