"""Does a command's work on a thread, so that a signal or the deadline is answered at once."""

import threading
from collections.abc import Callable
from typing import TypeVar

from gwsat.cli.process import Process
from gwsat.model.budget import Budget

_POLL_SECONDS = 0.01
_Value = TypeVar("_Value")


def supervised(
    work: Callable[[], _Value],
    budget: Budget,
    process: Process,
    *,
    grace: float = 0.1,
    on_poll: Callable[[], None] = lambda: None,
) -> _Value | None:
    """None if the work is still going `grace` seconds after its end, or at a second signal."""
    values: list[_Value] = []
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            values.append(work())
        except BaseException as error:
            errors.append(error)

    worker = threading.Thread(target=guarded, daemon=True)
    worker.start()
    give_up = None
    while worker.is_alive():
        if process.signals:
            budget.stop()
        is_over = budget.stopped or (budget.time_limit is not None and budget.exhausted)
        if is_over and give_up is None:
            give_up = budget.elapsed + grace
        if give_up is not None and (budget.elapsed > give_up or len(process.signals) > 1):
            return None
        worker.join(_POLL_SECONDS)
        on_poll()
    if errors:
        raise errors[0]
    return values[0]
