"""The process that engraves long scores."""

import os
from functools import partial
from pathlib import Path

import psutil
import pytest

from amt_cli.runtime.child import Child


def test_a_process_serves_one_call_unless_it_is_kept():
    child = Child(Path.cwd())
    assert not psutil.pid_exists(child.run(os.getpid))
    with child.kept():
        kept = child.run(os.getpid)
        assert child.run(os.getpid) == kept != os.getpid()
    assert not psutil.pid_exists(kept)


def test_a_kept_process_that_fails_is_replaced():
    child = Child(Path.cwd())
    with child.kept():
        with pytest.raises(ChildProcessError):
            child.run(partial(int, "no number"))
        assert child.run(partial(int, "7")) == 7
