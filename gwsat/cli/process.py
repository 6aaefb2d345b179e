"""What a command knows of the process that it runs in."""

from dataclasses import dataclass


@dataclass
class Process:
    started: float  # on the monotonic clock
    signals: int = 0

    def handle_signal(self, *_: object) -> None:
        """Only counts: the command stops its run, and prints the best answer so far."""
        self.signals += 1
