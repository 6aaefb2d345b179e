"""What a command knows of the process that it runs in."""

import signal
from dataclasses import dataclass, field

_STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@dataclass
class Process:
    started: float  # on the monotonic clock
    signals: list[int] = field(default_factory=list)

    def collect_signals(self) -> None:
        """The command then stops its run, and prints the best answer so far."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, lambda received, _: self.signals.append(received))

    def end_on_signals(self) -> None:
        """For a command that has no partial answer to give."""
        for number in _STOPPING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        for received in self.signals:
            signal.raise_signal(received)
