"""A piece made short: music that returns is written once, with repeat signs, endings, and perhaps a D.S. and a coda."""
