"""Keeping freed memory, for the command line."""

import ctypes
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's parameters
_LARGEST_REUSED, _MOST_KEPT = 32 << 20, 96 << 20  # bytes


def reuse_freed_memory() -> None:
    """glibc returns each large array to the system, and faulting the next one in takes a tenth of a transcription."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_TRIM_THRESHOLD, _MOST_KEPT)
