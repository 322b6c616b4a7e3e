import math
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click
lazy from msgspec.structs import replace

from amt_cli.commands import options, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.formats.table import FORMATS
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
lazy from amt_cli.commands.batch.plan import TRANSCRIBING, Job, check_conflicts, plan
lazy from amt_cli.commands.batch.run import Batch
lazy from amt_cli.commands.batch.work import JobOptions
lazy from amt_cli.formats.guard import Guard
lazy from amt_cli.live.devices import input_devices, open_device
lazy from amt_cli.live.listener import Listener, check_settings
lazy from amt_cli.live.ports import output_ports
lazy from amt_cli.live.session import Session
lazy from amt_cli.live.stopping import interruptibly, stopping_on_signals
lazy from amt_cli.live.take import Take
lazy from amt_cli.pipeline.settings_loader import load_settings
lazy from amt_cli.runtime.files.atomic import check_writable
lazy from amt_cli.runtime.files.text import printable
lazy from amt_cli.settings import Settings
lazy from amt_cli.sound.audio import Stream, open_pipe
lazy from amt_cli.sound.audio.stream import NotAudioError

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
    FORMATS,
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
    _occupy_closed_descriptors()
    if list_devices:
        return _list_devices()
    is_piped = bool(source) or raw is not None
    if device and is_piped:
        raise click.UsageError("give either --device or standard input")
    if is_piped and sys.stdin is None:
        raise InputError("standard input: is closed; pipe sound to it, or leave out -")
    if is_piped and sys.stdin.isatty():
        raise click.UsageError("standard input is a terminal; pipe sound to it, or leave out -")
    if sys.stdout is None and not (output or record or midi_out):
        raise InputError("standard output: is closed; give -o, --record or --midi-out")
    overrides = options.overrides(assignments, {_SETTINGS[flag]: value for flag, value in flags.items()})
    settings = load_settings(method, config, overrides)
    check_settings(settings)

    sources = ["-"] if is_piped else []
    guard = writing.guard_of(sources, settings, config, force)
    sound = _sound_file(record, output, guard)
    jobs = _planned(sound, output, format, settings, guard) if sound and output else []
    folders = [planned.path.parent for job in jobs for planned in job.outputs if planned.path]
    begin_take = partial(_new_take, sound, folders, guard) if sound else None
    take, has_failed = _listen(settings, "-" if is_piped else device, raw, begin_take, midi_out)
    if not (take and sound):
        return int(has_failed)
    if not record and (not take.seconds or take.path != sound):
        sound.unlink(missing_ok=True)  # which makes room for the outputs
    if not take.seconds and (has_failed or take.has_failed):
        return 1
    if not take.seconds and jobs:
        raise InputError("no sound came, so there is nothing to transcribe")
    guard = writing.guard_of([*sources, take.path], settings, config, force)
    status = _transcribe(jobs[0], take, settings, guard) if jobs else 0
    status = status or int(has_failed or take.has_failed)
    if record or status:
        (report.say if status else report.info)(f"the sound is in {take.path}")
    else:
        sound.unlink(missing_ok=True)
    return status


def _occupy_closed_descriptors() -> None:
    """Keep the take from getting the number of a closed standard stream, to which C libraries would print."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def _list_devices() -> int:
    inputs = [f"{number}  {name}" for number, name in input_devices()]
    for heading, names in ("Inputs, for --device:", inputs), ("MIDI ports, for --midi-out:", output_ports()):
        click.echo("\n  ".join([heading, *map(printable, names or ["none"])]))
    return 0


def _sound_file(record: Path | None, outputs: tuple[str, ...], guard: Guard) -> Path | None:
    """Where the take goes. For -o alone, it lies beside the output until that is written."""
    if "-" in outputs:
        raise click.UsageError("standard output has the events; give -o a file")
    if record and record.suffix.lower() != ".wav":
        raise click.UsageError(f"--record {record}: the suffix must be .wav")
    if record and guard.is_an_input(record):
        guard.check_names([record])
    if record:
        guard.check(record, "new")
    if record or not outputs:
        return record
    first = Path(outputs[0])
    folder = first if first.is_dir() or outputs[0].endswith(("/", os.sep)) else first.parent
    return folder / f"take-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.wav"


def _planned(sound: Path, outputs: tuple[str, ...], format: str | None, settings: Settings, guard: Guard) -> list[Job]:
    """A wrong output is refused before anything is played."""
    jobs, _ = plan([str(sound)], outputs, format, TRANSCRIBING)
    paths = [output.path for job in jobs for output in job.outputs if output.path]
    check_conflicts(jobs, [sound])
    guard.check_names([] if settings.requests.split else paths)
    for path in paths:
        check_writable(path)
    return jobs


def _new_take(path: Path, folders: list[Path], guard: Guard, rate: float) -> Take:
    """Begin a take, which may move to `folders`. It gets a new file, as a program may still read the old one."""
    guard.write(path, b"", "new")
    return Take(path, rate, folders)


def _listen(
    settings: Settings,
    source: str | None,
    raw: int | None,
    begin_take: Callable[[float], Take] | None,
    port: str | None,
) -> tuple[Take | None, bool]:
    """Listen to the end, and return the take and whether anything else failed."""
    with ExitStack() as cleanup:
        play = None
        if port:
            from amt_cli.live.ports import MidiPort

            play = cleanup.enter_context(MidiPort(port)).play
        stream = _standard_input(raw) if source == "-" else cleanup.enter_context(open_device(source))
        listener = Listener(settings, stream.rate)
        stop = cleanup.enter_context(stopping_on_signals())
        take = begin_take(stream.rate) if begin_take else None
        if take:
            cleanup.callback(take.close)
        keeping = f", and keeping the sound in {take.path}" if take else ""
        report.info(f"listening to {stream.name}{keeping}; Ctrl-C ends")
        return take, Session(stream, listener, take, play, stop).run()


def _standard_input(raw: int | None) -> Stream:
    try:
        return interruptibly(partial(open_pipe, raw))
    except NotAudioError as error:
        raise InputError(f"{error}; bare samples need --raw RATE") from error


def _transcribe(job: Job, take: Take, settings: Settings, guard: Guard) -> int:
    titled = (output.path for output in job.outputs if "heading" in FORMATS[output.format].holds)
    if settings.requests.title is None and (first := next(titled, None)):  # the take's own name is only a time
        settings = replace(settings, notation=replace(settings.notation, title=first.stem))
    if (hours := take.seconds / 3600) >= settings.audio.max_hours:  # a take is never too long
        settings = replace(settings, audio=replace(settings.audio, max_hours=math.floor(hours) + 1))
    return writing.run_batch(Batch(JobOptions(settings, guard)), [job._replace(source=str(take.path))], {})
