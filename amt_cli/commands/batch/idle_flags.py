"""Flags that would change none of the outputs. The user is told, so that nothing is left out in silence."""

from collections.abc import Collection, Iterator

from amt_cli.formats.table import FORMATS, Content
from amt_cli.music.part import DRUMS
from amt_cli.settings import NoteSettings, Settings

_PLOTTED: tuple[Content, ...] = ("bends", "pedal", "chords", "sections", "factors")


def idle_flags(settings: Settings, formats: Collection[str], has_plot: bool = False) -> Iterator[str]:
    """Yield a warning for each flag that has no effect on these outputs."""
    page, requests = settings.page, settings.requests
    held = {*FORMATS[name].holds for name in formats} | set(_PLOTTED if has_plot else ())
    flags: dict[str, tuple[object, Content]] = {  # whether each is given, and what it changes
        "--bends": (settings.notes.bends, "staves" if page.tab and "staves" in held else "bends"),
        "--pedal": (settings.notes.pedal, "pedal"),
        "--chords": (requests.chords, "chords"),
        "--sections": (requests.sections, "sections"),
        "--words": (settings.words.wanted, "words"),
        "--factors": (settings.factors, "factors"),
        "--tab": (page.tab, "staves"),
        "--capo": (page.capo, "capo"),
        "--repeats": (page.repeats, "staves"),
        "--clef": (page.clef, "staves"),
        "--paper": (page.paper != "a4", "paper"),
        "--chord-names": (page.chord_names != "letters", "chord names"),
        "--diagrams": (page.diagrams, "diagrams"),
        "--shortest without --quantise": (page.shortest and not (page.quantise or page.easy), "staves"),
        "--no-lead-in": (not page.lead_in, "tempo"),
        "--title": (requests.title, "heading"),
        "--composer": (requests.composer, "heading"),
    }
    for flag, (is_given, content) in flags.items():
        if is_given and formats and content not in held:
            yield f"{flag} has no effect on {' or '.join(sorted(formats))} output"
    if settings.instrument == DRUMS:
        for name in sorted(formats):
            for need in {"salience", "chords"}.intersection(FORMATS[name].needs):
                yield f"drums have no {need}, so the {name} output is empty"
        if settings.notes.range != NoteSettings().range or settings.notes.min_duration > NoteSettings().min_duration:
            yield "--range and --min-duration have no effect on drums"
