"""Holds BLAS to one thread while any run is under way.

The setting belongs to the whole process, so with runs on several threads the first one in sets it
and the last one out puts it back.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from gwsat.runtime.forking import NO_FORK

_limit = ExitStack()
_runs = 0


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded_blas(*, is_needless: bool = False) -> Iterator[None]:
    """It is needless on tiny matrices, for which BLAS starts no thread."""
    global _runs
    if is_needless:
        yield
        return
    with NO_FORK:
        if _runs == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _runs += 1
    try:
        yield
    finally:
        with NO_FORK:
            _runs -= 1
            if _runs == 0:
                _limit.close()


def _forget_the_parents_runs() -> None:
    global _runs
    _runs = 0
    _limit.close()


os.register_at_fork(after_in_child=_forget_the_parents_runs)
