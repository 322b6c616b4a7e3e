"""Keep the likeliest notes, where more sound at once than an instrument can play."""

from collections.abc import Sequence

import numpy as np

from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST

_HEARING = 0.2  # s of salience from which a note's likelihood is taken
_JUST_BEGUN = 0.08  # s; a note that must give way this soon after its onset is dropped, not shortened
_RINGING_ON = 0.6  # a note that has been heard already counts for this much, since it loses only its end


def at_most(count: int, notes: Sequence[Note], salience: Salience) -> list[Note]:
    """Keep no more than `count` notes sounding at once.

    `notes` are by onset. Whenever one too many sound, the least likely at that moment ends, or is dropped.
    """
    frames, last = max(round(_HEARING / salience.hop), 1), salience.values.shape[1] - 1

    def likelihood(note: Note, time: float) -> float:
        start = min(round(time / salience.hop), last)
        stop = min(start + frames, max(round(note.offset / salience.hop), start + 1))
        strength = float(np.mean(salience.values[note.pitch - LOWEST, start:stop])) * (64 + note.velocity)
        return strength * (_RINGING_ON if time - note.onset > _JUST_BEGUN else 1)

    kept: list[Note] = []
    sounding: list[Note] = []
    for new in notes:
        kept += [note for note in sounding if note.offset <= new.onset]
        sounding = [*(note for note in sounding if note.offset > new.onset), new]
        if len(sounding) > count:
            weakest = sounding.pop(int(np.argmin([likelihood(note, new.onset) for note in sounding])))
            kept += [weakest._replace(offset=new.onset)] if new.onset - weakest.onset > _JUST_BEGUN else []
    return sorted(kept + sounding, key=lambda note: (note.onset, note.pitch))
