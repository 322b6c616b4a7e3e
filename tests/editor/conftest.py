import pytest
from support import line, sequenced

from amt_cli import notate


@pytest.fixture(scope="session")
def draft(tmp_path_factory):
    """Four bars of two seconds, for a singer and a piano."""
    chords = [note for pitch in (48, 64, 67) for note in line([pitch, pitch + 5, pitch + 7, pitch], 4)]
    path = tmp_path_factory.mktemp("draft") / "draft.mid"
    sequenced(path, ("Voice", 53, line([72, 74, 76, 77] * 4)), ("Piano", 0, chords), bpm=120)
    return notate(path, settings={"notation.chords": True})
