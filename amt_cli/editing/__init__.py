"""A user's changes to a piece. Each is a function that returns a new piece."""
