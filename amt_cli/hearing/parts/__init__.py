"""Who plays what in a song: the voice, the bass, the drums, and the part of every other note."""
