"""From MusicXML to a piece, with all that the score states."""
