"""Seeded music with exact truth: composed, played on sampled instruments, and recorded in a room."""
