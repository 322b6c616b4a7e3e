"""The command line. Each command imports its numerics lazily, so that help starts at once."""

import codecs
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click
lazy from anyascii import anyascii

from amt_cli.commands import (
    align,
    benchmark,
    config,
    edit,
    evaluate,
    instruments,
    listen,
    methods,
    notate,
    render,
    train,
    transcribe,
)
from amt_cli.runtime import report, signals
from amt_cli.runtime.errors import AmtError
from amt_cli.runtime.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at the usual 700, the imports alone start hundreds
_INTERRUPTED = 130
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _Group(click.Group):
    def invoke(self, context: click.Context) -> Any:
        """Run the command. A reader that stops early, as `head` does, is no failure."""
        try:
            return super().invoke(context)
        except BrokenPipeError:
            return 0


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="amt")
def cli() -> None:
    """Turn a recording of polyphonic music into MIDI.

    \b
    Examples:
      amt transcribe song.wav                 writes song.mid
      amt edit song.wav                       correct it in the browser
      amt transcribe album/ -o midi/ -j 4     a whole folder
      amt align take.wav score.musicxml       which notes were wrong?
      amt evaluate song.mid truth.mid         how close is it?
    """


for _module in (
    transcribe,
    edit,
    notate,
    align,
    listen,
    evaluate,
    benchmark,
    train,
    render,
    methods,
    instruments,
    config,
):
    cli.add_command(_module.command)


def main() -> NoReturn:
    """Exit 0 when all is done, 1 if an input failed, 2 for wrong usage or settings, 130 when interrupted."""
    for variable in _BLAS_THREADS:  # threads.py spreads the work, and BLAS's own threads only slow the start
        os.environ[variable] = "1"
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signals.install_handlers()
    _spell_out_what_the_console_lacks()
    status = run(sys.argv[1:])
    for descriptor, stream in enumerate((sys.stdout, sys.stderr), 1):
        try:
            if stream:
                stream.flush()
        except OSError:  # already dealt with; Python would complain again on its way out
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    gc.freeze()  # Python would search all its objects for cycles on its way out
    sys.exit(status)


def _spell_out_what_the_console_lacks() -> None:
    """Output that Windows redirects is in a code page without δ or β."""

    def spelled(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return anyascii(error.object[error.start : error.end]) or "?", error.end

    codecs.register_error("amt", spelled)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="amt")


def run(arguments: Sequence[str]) -> int:
    """One command, and its exit status. Whatever a user can mend becomes one line."""
    try:
        return cli(arguments, prog_name="amt", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        report.error(" ".join(error.format_message().split()))
        return error.exit_code
    except AmtError as error:
        report.error(str(error))
        return error.exit_status
    except OSError as error:
        report.error(f"{error.filename or 'output'}: {(error.strerror or str(error)).lower()}")
        return 1
    except MemoryError:
        report.error("out of memory")
        return 1
    except click.Abort, KeyboardInterrupt:
        report.say("amt: interrupted")
        return _INTERRUPTED
