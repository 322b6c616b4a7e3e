"""Keeping freed memory, for the command line."""

import ctypes
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -2, -3, -4, -8  # mallopt's parameters
_LARGEST_REUSED, _MOST_KEPT, _KEPT_FOR_WORDS = 32 << 20, 96 << 20, 256 << 20  # bytes


def reuse_freed_memory() -> None:
    """glibc returns each large array to the system, and faulting the next one in takes a tenth of a transcription."""
    _set_options({_MMAP_THRESHOLD: _LARGEST_REUSED, _TRIM_THRESHOLD: _MOST_KEPT})


def reuse_the_largest_arrays() -> None:
    """Keep even the largest freed arrays for reuse.

    Each layer of the speech model takes 100 MB. glibc reuses so much only if all threads share its one heap.
    """
    _set_options({_MMAP_MAX: 0, _ARENA_MAX: 1, _TOP_PAD: _KEPT_FOR_WORDS})


def _set_options(options: dict[int, int]) -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, value in options.items():
            mallopt(parameter, value)
