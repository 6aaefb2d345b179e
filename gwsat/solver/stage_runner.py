"""Runs stages a slice at a time, and keeps their accounts for the result.

A stage that lacks memory, or whose SAT or LP solver fails, is dropped, and the run goes on.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from gwsat.model.errors import InputError, InternalError
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import STAGE, Budget, Stage


def failure_note(name: str, error: Exception) -> str:
    is_full = isinstance(error, MemoryError)
    cause = "it ran out of memory" if is_full else f"its solver failed: {error!r}"
    return f"the stage '{name}' was stopped: {cause}"


@dataclass
class Account:
    seconds: float = 0.0
    cost: int | None = None  # the incumbent's, when the stage last ran


class StageRunner:
    def __init__(
        self,
        budget: Budget,
        listener: Listener,
        incumbent: Incumbent | ExactIncumbent,
        skipped: frozenset[str] = frozenset(),
    ) -> None:
        self._budget = budget
        self._listener = listener
        self._incumbent = incumbent
        self._skipped = skipped
        self.accounts: dict[str, Account] = {}
        self.dropped: set[str] = set()
        self.notes: list[str] = []
        self.running = ""

    def admits(self, name: str, bytes_needed: float = 0) -> bool:
        """Tells whether a stage may start. One that lacks the memory is dropped for good."""
        if name in self._skipped:
            return False
        if bytes_needed and (shortage := self._budget.memory.shortage(bytes_needed)):
            self._drop(name, f"the stage '{name}' was skipped: {shortage}", is_fault=False)
        return name not in self.dropped

    @contextmanager
    def turn(self, name: str) -> Iterator[None]:
        """Runs the block as the named stage. A MemoryError ends the block and drops the stage."""
        self.running, account = name, self.accounts.setdefault(name, Account())
        started, outer = self._budget.elapsed, STAGE.set(name)
        try:
            yield
        except MemoryError as error:
            self._drop(name, failure_note(name, error), is_fault=True)
        finally:
            STAGE.reset(outer)
            account.seconds += self._budget.elapsed - started
            account.cost = self._incumbent.bounds.cost

    def step(self, name: str, stage: Stage, *, is_third_party: bool = False) -> bool:
        """Runs one slice, and tells whether the stage has more to do."""
        with self.turn(name):
            return self._watched(name, stage) if is_third_party else next(stage, False) is None
        return False  # it ran out of memory

    def finish(self, name: str, stage: Stage, *, is_third_party: bool = False) -> None:
        """Runs a stage to its end. It must keep to the budget by itself."""
        with closing(stage):
            while self.step(name, stage, is_third_party=is_third_party):
                pass

    def note_fault(self, message: str) -> None:
        self.notes.append(message)
        self._listener.on_fault(message)

    def _watched(self, name: str, stage: Stage) -> bool:
        """A third party's solver may raise anything, and grows without asking."""
        memory, room = self._budget.memory, self._budget.memory.room
        try:
            goes_on = next(stage, False) is None
        except (InputError, InternalError, MemoryError):
            raise
        except Exception as error:
            self._drop(name, failure_note(name, error), is_fault=True)
            return False
        if goes_on and memory.is_nearly_full and memory.room < room:
            stage.close()
            self._drop(
                name, f"the stage '{name}' was stopped: it grew towards {memory}", is_fault=False
            )
        return goes_on and name not in self.dropped

    def _drop(self, name: str, note: str, *, is_fault: bool) -> None:
        if name not in self.dropped:
            self.dropped.add(name)
            (self.note_fault if is_fault else self.notes.append)(note)
