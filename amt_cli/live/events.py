"""The start or the end of a note, as it is heard."""

import json
from typing import Literal, NamedTuple


class Event(NamedTuple):
    event: Literal["on", "off"]
    time: float  # s of the stream at which the note began or ended
    pitch: int
    velocity: int | None = None  # only a start has one

    def to_json(self) -> str:
        """
        >>> Event("off", 1.9, 60).to_json()
        '{"event": "off", "time": 1.9, "pitch": 60}'
        """
        fields = self._replace(time=round(self.time, 3))._asdict()
        return json.dumps({name: value for name, value in fields.items() if value is not None})
