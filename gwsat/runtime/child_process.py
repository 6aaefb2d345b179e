"""Runs a Python file in a process of its own, and exchanges pickled questions and replies with it.

The child imports this module too, so it must stay free of NumPy.
"""

import math
import os
import pickle
import resource
import select
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

_POLL_SECONDS = 0.005


class ChildProcess:
    """It must be closed. `name` is for messages, and `words` are the file and its arguments."""

    def __init__(self, name: str, words: Sequence[str], environment: Mapping[str, str]) -> None:
        self._name = name
        self._child = subprocess.Popen(
            [sys.executable, "-P", *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **environment, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # a terminal's Ctrl-C goes to the whole group
        )

    def ask(self, question: object, is_stopped: Callable[[], bool]) -> Any:
        """Returns the reply, or None once `is_stopped` holds. Raises OSError if the child ends."""
        questions, replies = self._child.stdin, self._child.stdout
        assert questions is not None
        assert replies is not None
        try:
            pickle.dump(question, questions)
            questions.flush()
            waiting = select.poll()
            waiting.register(replies, select.POLLIN)
            while not waiting.poll(1000 * _POLL_SECONDS):
                if is_stopped():
                    return None
            return pickle.load(replies)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise OSError(f"{self._name}'s process ended without an answer") from None

    def close(self) -> None:
        self._child.kill()
        with suppress(BrokenPipeError), self._child:  # this closes the pipes, and waits
            pass


def take_reply_stream() -> BinaryIO:
    """Gives the child its way to the parent, and keeps what a library prints out of it."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return replies


def limit_memory(most_bytes: float) -> None:
    """Makes the child fail, with no core dump, once its data would pass the limit."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if math.isfinite(most_bytes):
        _, hard_limit = resource.getrlimit(resource.RLIMIT_DATA)
        with suppress(ValueError):  # a lower limit is already in force
            resource.setrlimit(resource.RLIMIT_DATA, (max(1, int(most_bytes)), hard_limit))
