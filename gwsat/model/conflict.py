"""Defines the answer to the question why a formula is infeasible."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Self

from gwsat.model.result import Status


class Conflict(frozenset[Hashable]):
    """Holds the names of rules that cannot all hold, and iterates in the rules' order.

    ``status`` is ``infeasible`` if these rules are proved to conflict, given the constraints that
    have no name. The set is empty if those conflict by themselves. It is also empty under
    ``feasible``, where all rules can hold, and ``unknown``, where time ran out before either was
    known. ``is_minimal`` tells whether it is proved that none of the rules is spare.
    """

    _names: tuple[Hashable, ...]
    _status: Status
    _is_minimal: bool

    def __new__(
        cls,
        names: Iterable[Hashable] = (),
        status: Status = Status.INFEASIBLE,
        is_minimal: bool = False,
    ) -> Self:
        ordered = tuple(dict.fromkeys(names))
        self = super().__new__(cls, ordered)
        self._names, self._status, self._is_minimal = ordered, Status(status), is_minimal
        return self

    @property
    def status(self) -> Status:
        return self._status

    @property
    def is_minimal(self) -> bool:
        return self._is_minimal

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._names, self._status, self._is_minimal)

    def __repr__(self) -> str:
        if self._status == Status.FEASIBLE:
            return "<Conflict: none, all rules can hold>"
        if self._status != Status.INFEASIBLE:
            return "<Conflict: unknown, the search was cut short>"
        if not self:
            return "<Conflict: among the constraints that have no name, and any assumptions>"
        quality = "none is spare" if self._is_minimal else "some may be spare"
        return f"<Conflict, {quality}: {', '.join(map(repr, self))}>"
