"""Times as people type them."""

import re


def parse_time(text: str) -> float:
    """Seconds from `90`, `1:30` or `1:02:03.5`. Raises ValueError."""
    if ":" not in text:
        return float(text)
    if not re.fullmatch(r"\d+(:[0-5]?\d){1,2}(\.\d*)?", text.strip()):
        raise ValueError(f"'{text}' is not a time such as 90, 1:30 or 1:02:03")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
