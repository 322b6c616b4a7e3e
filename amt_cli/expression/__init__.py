"""What a player does beside the notes: the pedal, key releases and pitch bends."""
