"""From notes to beats, bars and places on the grid. It knows nothing of audio."""
