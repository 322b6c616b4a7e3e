"""Keys, the spelling of notes, and chords."""
