"""Counts true literals in unary: the incremental totalizer (Martins et al., 2014).

OLL needs only the first few outputs, so they are made on demand.
"""

from collections.abc import Callable, Iterator, Sequence


class Totalizer:
    """`outputs[k]` must hold if more than k of the inputs do. A proof relies on this very shape."""

    def __init__(self, inputs: Sequence[int]) -> None:
        self.inputs = inputs
        half = len(inputs) // 2
        self._halves = (Totalizer(inputs[:half]), Totalizer(inputs[half:])) if half else None
        self.outputs = [] if half else list(inputs)

    def extend(self, count: int, new_variable: Callable[[], int]) -> Iterator[list[int]]:
        """Makes the first `count` outputs, and yields the clauses that this adds."""
        count = min(count, len(self.inputs))
        if self._halves is None or len(self.outputs) >= count:
            return
        for half in self._halves:
            yield from half.extend(count, new_variable)
        left, right = (half.outputs for half in self._halves)
        for total in range(len(self.outputs) + 1, count + 1):
            self.outputs.append(output := new_variable())
            for taken in range(max(0, total - len(right)), min(total, len(left)) + 1):
                clause = [output]
                if taken:
                    clause.append(-left[taken - 1])
                if taken < total:
                    clause.append(-right[total - taken - 1])
                yield clause
