"""Listening to a stream until it ends or is stopped."""

import threading
from collections.abc import Callable

from amt_cli.live.events import Event
from amt_cli.live.intake import Intake
from amt_cli.live.listener import Listener
from amt_cli.live.output import Output
from amt_cli.live.take import Take
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, one_line
from amt_cli.runtime.threads import using_threads
from amt_cli.sound.audio import Stream

Play = Callable[[Event], None]


class Session:
    """The sound goes to a take, and its notes to standard output and a port. If one of them fails, the rest go on."""

    def __init__(
        self, stream: Stream, listener: Listener, take: Take | None, play: Play | None, stop: threading.Event
    ) -> None:
        self._stream, self._listener, self._take, self._play, self._stop = stream, listener, take, play, stop
        self._output = Output(stop)
        self._told: set[str] = set()
        self._has_the_port_failed = False

    def run(self) -> bool:
        """Listen to the end, end every note, and return whether the stream, the events or the port failed."""
        intake, skipped = Intake(self._stream, self._take), 0
        with using_threads(1):
            for block, is_late in intake.blocks(self._stop):
                if is_late:
                    skipped += len(block)
                    continue
                self._tell_the_streams_warnings()
                self._pass_over(skipped)
                skipped = 0
                self._hand_on(self._listener.hear(block), block)
                if not (self._output.is_open or self._play or (self._take and self._take.is_open)):
                    break
            self._pass_over(skipped)
            self._hand_on(self._listener.finish())
        self._tell_the_streams_warnings()
        if intake.error:
            report.error(one_line(intake.error, self._stream.name))
        return intake.error is not None or self._output.has_failed or self._has_the_port_failed

    def _pass_over(self, samples: int) -> None:
        if samples:
            self._hand_on(self._listener.skip(samples))
            kept = "; the take keeps them" if self._take and self._take.is_open else ""
            report.warning(f"fell behind, and passed over {samples / self._stream.rate:.1f} s{kept}")

    def _hand_on(self, events: list[Event], block: Array | None = None) -> None:
        if self._play:
            try:
                for event in events:
                    self._play(event)
            except InputError as error:
                self._play, self._has_the_port_failed = None, True
                report.error(str(error))
        self._output.show(events, block, self._listener.sounding)

    def _tell_the_streams_warnings(self) -> None:
        while self._stream.warnings:
            if (warning := self._stream.warnings.pop(0)) not in self._told:
                self._told.add(warning)
                report.warning(f"{self._stream.name}: {warning}")
