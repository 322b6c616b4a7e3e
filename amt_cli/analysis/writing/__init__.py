"""How each note is written: its hand, voice, value, spelling and fret."""
