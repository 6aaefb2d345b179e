"""Runs SCS in a process of its own; this file is also that process's program.

While it solves, SCS takes over SIGINT for the whole process. That signal is the only way to stop
it, and it then writes to standard output. No setting turns either off.
"""

import os
import pickle
import select
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_POLL_SECONDS = 0.005
_ONE_THREAD = dict.fromkeys(["MKL_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def solve_with_scs(
    data: dict[str, Any], cones: object, settings: object, is_stopped: Callable[[], bool]
) -> dict[str, Any]:
    """Returns what `scs.solve` does. Raises OSError if it fails, or once `is_stopped` says so."""
    child = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,  # a terminal's Ctrl-C goes to the whole group
    )
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        pickle.dump((data, cones, settings), child.stdin)
        child.stdin.flush()
        answers = select.poll()
        answers.register(child.stdout, select.POLLIN)
        while not answers.poll(1000 * _POLL_SECONDS):
            if is_stopped():
                raise OSError("SCS was stopped")
        answer: dict[str, Any] | Exception = pickle.load(child.stdout)
    except (BrokenPipeError, EOFError, pickle.UnpicklingError):
        raise OSError("SCS's process ended without an answer") from None
    finally:
        child.kill()
        child.wait()
        child.stdout.close()
        with suppress(BrokenPipeError):
            child.stdin.close()
    if isinstance(answer, Exception):
        raise OSError(f"SCS failed: {answer!r}")
    return answer


def _end_with_the_parent() -> None:
    os.read(0, 1)  # the pipe closes however the parent ends
    os._exit(1)


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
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
