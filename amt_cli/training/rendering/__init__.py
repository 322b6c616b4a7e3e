"""Music for training: composing or reading it, playing it, and recording it in a room. It knows nothing of methods."""
