"""Runs one command under the limits: SIGTERM at the deadline, then SIGKILL, to all its group."""

import os
import selectors
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from gwsat.compare.reaper import reaped_if_we_die, signal_group
from gwsat.compare.records import Limits, Verdict
from gwsat.compare.transcript import Transcript
from gwsat.model.errors import InputError

_POLL_SECONDS = 0.05
# Finding a process's children reads all of /proc, so it is done at every fifth poll.
_CENSUS_SECONDS = 0.25
_ERROR_BYTES = 2000


@dataclass(frozen=True)
class Ending:
    code: int  # negative for a signal
    seconds: float
    megabytes: float
    was_stopped: bool
    fault: Verdict | None  # a hang, or out of memory
    errors: bytes  # the end of standard error


def execute(command: list[str], limits: Limits, transcript: Transcript) -> Ending:
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(f"{command[0]}: cannot be started: {error.strerror}") from None
    with reaped_if_we_die(process.pid), process, selectors.DefaultSelector() as selector:
        watch = _Watch(process, selector, transcript)
        try:
            return watch.follow(limits)
        finally:
            watch.kill()


class _Watch:
    def __init__(
        self,
        process: "subprocess.Popen[bytes]",
        selector: selectors.BaseSelector,
        transcript: Transcript,
    ) -> None:
        self._started = time.monotonic()
        self._process = process
        self._selector = selector
        self._transcript = transcript
        self._errors = b""
        self._peak = 0.0
        self._leader = psutil.Process(process.pid)
        self._descendants: set[psutil.Process] = set()
        self._next_poll = self._next_census = _POLL_SECONDS
        for pipe in (process.stdout, process.stderr):
            assert pipe is not None
            selector.register(pipe, selectors.EVENT_READ)

    def follow(self, limits: Limits) -> Ending:
        fault = None
        was_stopped = not self._wait(limits.seconds, limits, for_pipes=False)
        if was_stopped and self._peak <= limits.megabytes:
            signal_group(self._process.pid, signal.SIGTERM)
            # A wrapping script dies at once, while its solver is still printing the answer.
            if not self._wait(self._elapsed + limits.grace, limits, for_pipes=True):
                fault = Verdict.HANG
        if self._peak > limits.megabytes:
            fault = Verdict.OUT_OF_MEMORY
        seconds = self._elapsed
        if not was_stopped:  # a filter that it started may hold the last lines
            self._wait(seconds + min(limits.grace, 0.2), limits, for_pipes=True)
        self.kill()
        code = self._process.wait()
        self._transcript.close(seconds, was_killed=code < 0)
        return Ending(code, seconds, self._peak, was_stopped, fault, self._errors)

    def kill(self) -> None:
        signal_group(self._process.pid, signal.SIGKILL)
        for process in self._descendants:  # some may have left the group
            with suppress(psutil.Error):
                process.kill()

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _wait(self, deadline: float, limits: Limits, *, for_pipes: bool) -> bool:
        """Waits for the process, and tells whether it ended within the deadline and memory."""
        while self._process.poll() is None or (for_pipes and self._selector.get_map()):
            now = self._elapsed
            if now >= self._next_poll:
                self._measure(now)
            if now >= deadline or self._peak > limits.megabytes:
                return False
            seconds = min(deadline, self._next_poll) - now
            if self._selector.get_map():
                self._read(seconds)
            else:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(seconds)
        return True

    def _read(self, seconds: float) -> None:
        for key, _ in self._selector.select(seconds):
            if not (chunk := os.read(key.fd, 1 << 16)):
                self._selector.unregister(key.fileobj)
            elif key.fileobj is self._process.stdout:
                self._transcript.feed(chunk, self._elapsed)
            else:
                self._errors = (self._errors + chunk)[-_ERROR_BYTES:]

    def _measure(self, now: float) -> None:
        """Tracks peak resident memory. Capping address space would fail Java and threaded code."""
        self._next_poll = now + _POLL_SECONDS
        if now >= self._next_census:
            self._next_census = now + _CENSUS_SECONDS
            self._descendants = set(filter(psutil.Process.is_running, self._descendants))
            with suppress(psutil.Error):
                self._descendants.update(self._leader.children(recursive=True))
        resident = 0
        for process in (self._leader, *self._descendants):
            with suppress(psutil.Error):
                resident += process.memory_info().rss
        self._peak = max(self._peak, resident / 2**20)
