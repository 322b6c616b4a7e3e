"""amt's own JSON, which holds all of a piece. docs/json.md describes it."""

VERSION = 3
