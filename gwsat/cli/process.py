"""Keeps what a command knows of its process: the start time, the output and the signals."""

import select
import signal
from dataclasses import dataclass, field

from gwsat.cli.streams import Stream
from gwsat.runtime.budget import Budget

_STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_PATIENCE_SECONDS = 0.4


@dataclass
class Process:
    started: float  # on the monotonic clock
    output: Stream
    signals: list[int] = field(default_factory=list)

    def collect_signals(self) -> None:
        """Records SIGINT and SIGTERM, so that the command can stop and print its best answer."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, self._on_signal)

    def _on_signal(self, number: int, _frame: object) -> None:
        self.signals.append(number)
        if len(self.signals) == 2:
            signal.signal(signal.SIGALRM, self._on_alarm)
            signal.setitimer(signal.ITIMER_REAL, _PATIENCE_SECONDS, _PATIENCE_SECONDS)

    def _on_alarm(self, _number: int, _frame: object) -> None:
        """Ends a process that was told twice to stop, and whose reader takes nothing more."""
        if not all(select.select([], [each], [], _PATIENCE_SECONDS / 2)[1] for each in (1, 2)):
            self.end_on_signals()

    def heed_signals(self, budget: Budget) -> bool:
        """Stops the budget at the first signal. Returns False at the second, to quit at once."""
        if self.signals:
            budget.stop()
        return len(self.signals) < 2

    def end_on_signals(self) -> None:
        """Lets signals end the process, for a command that has no partial answer to give."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        for received in self.signals:
            signal.raise_signal(received)
