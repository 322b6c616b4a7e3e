"""Finding, bounding, decoding and safely replacing files."""
