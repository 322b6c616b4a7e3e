from contextlib import suppress
from pathlib import Path
lazy import threading
lazy import webbrowser

import click

from amt_cli.commands import options, transcribe, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.runtime import report
lazy from amt_cli.editor.opening import Request, open_document
lazy from amt_cli.editor.server import Editor
lazy from amt_cli.pipeline.settings_loader import load_settings


@click.command("edit", cls=GroupedCommand, short_help="Correct a transcription in the browser, and print it.")
@click.argument("source", required=False, type=options.FILE, metavar="[INPUT]")
@grouped(
    "The editor",
    click.option("-o", "--output", type=options.FILE, metavar="FILE.json", help="[default: beside the input]"),
    click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any that is free]"),
    click.option("--no-browser", is_flag=True, help="Only print the address."),
    click.option("--force", is_flag=True, help="Let a new transcription, or the options, replace your edits."),
    options.quiet,
)
@transcribe.hearing
@writing.words
@writing.beats
@writing.scores
@writing.settings
def command(
    source: Path | None,
    output: Path | None,
    port: int,
    no_browser: bool,
    force: bool,
    method: str | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    **flags: object,
) -> int:
    """Open INPUT in the browser: a recording, a saved piece, MIDI or MusicXML. Without one, drop it on the page.

    Every edit is saved at once, to song.json. The same command later carries on from there. Ctrl-C ends it.

    \b
    Examples:
      amt edit
      amt edit song.wav --parts --chords
      amt edit song.json
    """
    if output and output.suffix.lower() != ".json":
        raise click.UsageError(f"-o {output}: edits are saved as .json; the page exports the other formats")
    overrides = options.overrides(assignments, {transcribe.SETTINGS[flag]: value for flag, value in flags.items()})

    def request_for(chosen: dict[str, object]) -> Request:
        return Request(load_settings(method, config, overrides | chosen), [*overrides, *chosen, *config], output, force)

    request, editor = request_for({}), Editor(request_for, port)
    if document := source and open_document(source, request):
        editor.desk.add(document)
    with suppress(KeyboardInterrupt):
        click.echo(editor.address)
        report.info(f"saving every edit in {document.path if document else Path.cwd()}; Ctrl-C ends")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(editor.address,), daemon=True).start()
        editor.serve()
    return 0
