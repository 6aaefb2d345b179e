"""Says which lines of an infeasible file cannot all hold."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, cast

from gwsat.model.conflict import Conflict
from gwsat.model.result import Status


def ranges_text(numbers: Iterable[int]) -> str:
    """Writes ascending numbers as in "2, 5-9, 12"."""
    runs = ([x for _, x in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def conflict_lines(conflict: Conflict, has_insisted: bool) -> Iterator[str]:
    advice = "" if has_insisted else "; --explain searches for longer"
    if conflict.status != Status.INFEASIBLE:
        yield f"the lines at fault were not found{advice}"
        return
    ranges = ranges_text(cast(Iterable[int], conflict))
    if len(conflict) == 1:
        yield f"line {ranges} cannot hold"
        return
    yield f"these {len(conflict)} lines cannot all hold: {ranges}"
    if conflict.is_minimal:
        yield "none of them is spare: without any one, the others can hold"
    else:
        yield f"some of them may be spare{advice}"


def conflict_fields(conflict: Conflict) -> dict[str, Any] | None:
    is_found = conflict.status == Status.INFEASIBLE
    return {"lines": list(conflict), "is_minimal": conflict.is_minimal} if is_found else None
