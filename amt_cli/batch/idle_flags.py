"""Flags that would change none of the outputs. The user is told, so that nothing is left out in silence."""

from collections.abc import Collection, Iterator

from amt_cli.formats import SCORES
from amt_cli.music.part import DRUMS
from amt_cli.settings import NoteSettings, Settings

_WHOLE = ("json", "html")  # these hold all of a piece
_PAGES = (*SCORES, *_WHOLE)
_SHEETS = ("chordpro", "chart")
TITLED = ("lrc", *_SHEETS, *_PAGES)  # the formats that have a heading


def idle_flags(settings: Settings, formats: Collection[str], has_plot: bool = False) -> Iterator[str]:
    """Yield a warning for each flag that has no effect on these outputs."""
    page, drawn = settings.notation, ("plot",) if has_plot else ()
    flags = {  # whether each is given, and the formats that have a place for it
        "--bends": (settings.notes.bends, ("midi", "plot", *_WHOLE)),
        "--pedal": (settings.notes.pedal, ("midi", "csv", "txt", "plot", *_PAGES)),
        "--chords": (page.chords, ("midi", "lab", "plot", *_SHEETS, *_PAGES)),
        "--sections": (page.sections, ("midi", "plot", *_SHEETS, *_PAGES)),
        "--words": (settings.words.wanted, ("midi", "lrc", *_SHEETS, *_PAGES)),
        "--factors": (settings.factors, ("npz", "plot")),
        "--tab": (page.tab, _PAGES),
        "--capo": (page.capo, (*_SHEETS, *_PAGES)),
        "--repeats": (page.repeats, _PAGES),
        "--clef": (page.clef, _PAGES),
        "--paper": (page.paper != "a4", _PAGES),
        "--shortest without --quantise": (page.shortest and not (page.quantise or page.easy), _PAGES),
        "--no-lead-in": (not page.lead_in, ("midi", *_WHOLE)),
        "--title": (page.title, TITLED),
        "--composer": (page.composer, TITLED),
    }
    for flag, (is_given, places) in flags.items():
        if is_given and formats and not {*formats, *drawn} & set(places):
            yield f"{flag} has no effect on {' or '.join(sorted(formats))} output"
    if settings.instrument == DRUMS:
        for format in sorted({"lab", "npz", *_SHEETS} & set(formats)):
            yield f"drums have no {'salience' if format == 'npz' else 'chords'}, so the {format} output is empty"
        if settings.notes.range != NoteSettings().range or settings.notes.min_duration > NoteSettings().min_duration:
            yield "--range and --min-duration have no effect on drums"
