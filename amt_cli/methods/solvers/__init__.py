"""The mathematics, on plain arrays. Nothing here knows of music or files."""
