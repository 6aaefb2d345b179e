"""Draws one line of progress on standard error.

It uses nothing but a carriage return, which terminals and notebooks both follow, and so needs no
widgets and no thread.
"""

import sys

from gwsat.model.weights import Number, gap_share, nearest_float

_CELLS = 20
_MOST_COLUMNS = 79  # a line that wraps cannot be drawn over


class ProgressBar:
    def __init__(self, time_limit: float | None, noun: str) -> None:
        self._time_limit = time_limit
        self._noun = noun
        self._width = 0

    def show(self, seconds: float, answer: Number | None, bound: Number, stage: str) -> None:
        """The bar fills with the time, or without a limit as the bound nears the answer."""
        if self._time_limit and answer != bound:
            share = seconds / self._time_limit
        elif answer is None:
            share = 0.0
        else:
            share = 1 - gap_share(answer, bound)
        bar = ("#" * round(_CELLS * min(max(share, 0), 1))).ljust(_CELLS, "-")
        found = "none" if answer is None else _short(answer)
        line = f"[{bar}] {seconds:.1f} s  {self._noun} {found}  bound {_short(bound)}  {stage}"
        self._write("\r" + line[:_MOST_COLUMNS].ljust(self._width))
        self._width = min(len(line), _MOST_COLUMNS)

    def close(self) -> None:
        if self._width:
            self._write("\n")

    def _write(self, text: str) -> None:
        if sys.stderr is not None:
            print(text, end="", file=sys.stderr, flush=True)


def _short(number: Number) -> str:
    is_short = isinstance(number, int) and abs(number) < 10**20
    return str(number) if is_short else f"{nearest_float(number):.8g}"
