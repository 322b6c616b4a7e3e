"""Joining a score's notes to a take's: where the player is, when each note is due, and what was played for it."""
