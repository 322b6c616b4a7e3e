"""Rooms, microphones and mixing, and the kinds of clip that are recorded with them."""
