"""Runs SCS in a process of its own; this file is also that process's program.

While it solves, SCS takes over SIGINT for the whole process. That signal is the only way to stop
it, and it then writes to standard output. No setting turns either off.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any

from gwsat.runtime.child_process import ChildProcess, take_reply_stream

_ONE_THREAD = dict.fromkeys(["MKL_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def solve_with_scs(
    data: dict[str, Any], cones: object, settings: object, is_stopped: Callable[[], bool]
) -> dict[str, Any]:
    """Returns what `scs.solve` does. Raises OSError if it fails, or once `is_stopped` says so."""
    with closing(ChildProcess("SCS", [__file__], _ONE_THREAD)) as child:
        answer: dict[str, Any] | Exception | None = child.ask((data, cones, settings), is_stopped)
    if answer is None:
        raise OSError("SCS was stopped")
    if isinstance(answer, Exception):
        raise OSError(f"SCS failed: {answer!r}")
    return answer


def _end_with_the_parent() -> None:
    os.read(0, 1)  # the pipe closes however the parent ends
    os._exit(1)


def _serve() -> None:
    answers = take_reply_stream()
    try:
        data, cones, settings = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_the_parent, daemon=True).start()
        import scs

        answer = scs.solve(data, cones, verbose=False, **settings)
    except Exception as error:
        answer = error
    pickle.dump(answer, answers)
    answers.close()


if __name__ == "__main__":
    _serve()
