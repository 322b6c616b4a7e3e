"""The public functions and classes: the whole way from a file to a piece, and on to its outputs."""
