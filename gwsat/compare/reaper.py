"""Kills the solvers, and removes their files, if the process that started them is killed.

Each solver has a process group of its own, which no signal to its parent reaches. So a small
process reads from a pipe what to clean up, and does so when the pipe closes. This file is also
that program, and imports nothing of gwsat's.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

_lock = threading.Lock()


@contextmanager
def reaped_if_we_die(thing: int | str) -> Iterator[None]:
    """Has a process group killed, or a folder removed, if this process dies within the block."""
    _tell(thing, True)
    try:
        yield
    finally:
        _tell(thing, False)


def signal_group(group: int, number: int) -> None:
    # macOS refuses a group that holds only ended processes.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _tell(thing: int | str, is_live: bool) -> None:
    with _lock, suppress(BrokenPipeError):  # without the reaper, runs still end as they should
        pipe = _reaper().stdin
        assert pipe is not None
        pipe.write(f"{json.dumps([thing, is_live])}\n".encode())


@cache
def _reaper() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def _reap() -> None:
    live: set[int | str] = set()
    for thing, is_live in map(json.loads, sys.stdin):
        (live.add if is_live else live.discard)(thing)
    for thing in sorted(live, key=lambda each: isinstance(each, str)):
        if isinstance(thing, int):
            signal_group(thing, signal.SIGKILL)
        else:
            shutil.rmtree(thing, ignore_errors=True)


if __name__ == "__main__":
    _reap()
