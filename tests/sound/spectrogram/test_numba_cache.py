"""librosa loads wherever amt is installed."""

import os
from importlib.machinery import ModuleSpec
from pathlib import Path

import pytest

from amt_cli.runtime import numba_cache


@pytest.mark.parametrize(("install", "home"), [("open", "shut"), ("shut", "open"), ("shut", "shut")])
def test_numba_gets_a_folder_only_where_it_has_none(install, home, monkeypatch):
    Path("shut").touch()  # not even root can write under a file
    monkeypatch.setattr(numba_cache, "find_spec", lambda name: ModuleSpec(name, None, origin=f"{install}/__init__.py"))
    monkeypatch.setenv("XDG_CACHE_HOME", home)
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    numba_cache.provide_numba_cache()
    given = os.environ.get("NUMBA_CACHE_DIR")
    assert bool(given and os.access(given, os.W_OK)) == (install == home)
