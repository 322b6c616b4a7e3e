"""Keys and the spelling of notes."""
