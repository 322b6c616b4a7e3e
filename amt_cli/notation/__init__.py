"""From notes to beats, bars, rhythms, hands, spelling and a score. It knows nothing of audio."""
