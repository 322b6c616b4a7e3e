"""What a player does beside the notes: the pedal, key releases, pitch bends and ornaments."""
