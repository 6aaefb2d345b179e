"""Shows one live line of progress on standard error, if that is a terminal."""

import sys
import threading
from typing import TYPE_CHECKING

from gwsat.formats.names import printable

if TYPE_CHECKING:
    from rich.live import Live

# A quick run is over before rich would have loaded.
_DELAY_SECONDS = 0.3
_REFRESH_SECONDS = 0.1


class Terminal:
    """Prints all of a command's output, so that no line is written across the live one."""

    def __init__(self, show_progress: bool) -> None:
        self._enabled = show_progress and sys.stderr.isatty()
        self._logs = show_progress and not self._enabled
        self._lock = threading.Lock()
        self._live: Live | None = None
        self._next_refresh = _DELAY_SECONDS

    def print(self, line: str) -> None:
        with self._lock:
            self._clear()
            print(line, flush=True)

    def warn(self, message: str) -> None:
        with self._lock:
            self._clear()
            print(f"gwsat: warning: {printable(message)}", file=sys.stderr, flush=True)

    def log_progress(self, text: str) -> None:
        """Prints progress as a plain line if standard error is no terminal, as in a batch job."""
        if self._logs:
            print(f"gwsat: {text}", file=sys.stderr, flush=True)

    def wants_progress(self, elapsed: float) -> bool:
        return self._enabled and elapsed >= self._next_refresh

    def show_progress(self, elapsed: float, text: str) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        self._next_refresh = elapsed + _REFRESH_SECONDS
        with self._lock:
            if self._live is None:
                self._live = Live(
                    console=Console(stderr=True),
                    auto_refresh=False,
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                )
                self._live.start()
            self._live.update(Text(text, "cyan", no_wrap=True, overflow="ellipsis"), refresh=True)

    def close(self) -> None:
        with self._lock:
            self._enabled = False
            self._clear()

    def _clear(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None
