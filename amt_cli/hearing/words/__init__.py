"""The words of a song: hearing them, reading a user's text, and placing their syllables on notes."""
