"""What a command knows of the process that it runs in."""

import signal
from dataclasses import dataclass, field

from gwsat.cli.streams import Stream
from gwsat.model.budget import Budget

_STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@dataclass
class Process:
    started: float  # on the monotonic clock
    output: Stream
    without: frozenset[str] = frozenset()  # stages to leave out, for ablations
    signals: list[int] = field(default_factory=list)

    def collect_signals(self) -> None:
        """The command then stops its run, and prints the best answer so far."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, lambda received, _: self.signals.append(received))

    def heed_signals(self, budget: Budget) -> bool:
        """The first signal stops the budget. Returns False at the second, which will not wait."""
        if self.signals:
            budget.stop()
        return len(self.signals) < 2

    def end_on_signals(self) -> None:
        """For a command that has no partial answer to give."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        for received in self.signals:
            signal.raise_signal(received)
