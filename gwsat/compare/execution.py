"""Runs one command under the limits: SIGTERM at the deadline, then SIGKILL, to all its group."""

import os
import selectors
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from gwsat.compare.logs import LOG_BYTES, Capture
from gwsat.compare.reaper import reaped_if_we_die, signal_group
from gwsat.compare.records import Limits, Verdict
from gwsat.compare.transcript import Transcript
from gwsat.model.errors import os_errors_as

_POLL_SECONDS = 0.05
# Finding a process's children reads all of /proc, so it is done at every fifth poll.
_SCAN_SECONDS = 0.25
_ERROR_BYTES = 2000


@dataclass(frozen=True)
class Ending:
    """Says how a solver's process ended, and what it used."""

    code: int  # negative for a signal
    seconds: float
    cpu_seconds: float
    megabytes: float
    was_stopped: bool  # by us, at the time or memory limit
    fault: Verdict | None  # a hang, or out of memory
    output: bytes  # the head and tail of standard output
    errors: bytes  # and of standard error


def execute(
    command: list[str],
    limits: Limits,
    transcript: Transcript,
    keep_logs: bool,
    seconds_to_write: float = 0,
) -> Ending:
    """A solver that has given its verdict within the grace has `seconds_to_write` more."""
    with os_errors_as(f"{command[0]}: cannot be started"):
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    with reaped_if_we_die(process.pid), process, selectors.DefaultSelector() as selector:
        monitor = _Monitor(process, selector, transcript, LOG_BYTES if keep_logs else _ERROR_BYTES)
        try:
            return monitor.follow(limits, seconds_to_write)
        finally:
            monitor.kill()


class _Monitor:
    def __init__(
        self,
        process: "subprocess.Popen[bytes]",
        selector: selectors.BaseSelector,
        transcript: Transcript,
        kept_bytes: int,
    ) -> None:
        self._started = time.monotonic()
        self._process = process
        self._selector = selector
        self._transcript = transcript
        self._output, self._errors = Capture(kept_bytes), Capture(kept_bytes)
        self._peak = self._cpu = self._leader_cpu = 0.0
        self._leader = psutil.Process(process.pid)
        self._descendants: list[psutil.Process] = []  # parents before their children
        self._next_poll = self._next_scan = _POLL_SECONDS
        for pipe in (process.stdout, process.stderr):
            assert pipe is not None
            selector.register(pipe, selectors.EVENT_READ)

    def follow(self, limits: Limits, seconds_to_write: float) -> Ending:
        fault = None
        was_stopped = not self._wait(limits.seconds, limits, for_pipes=False)
        if was_stopped and self._peak <= limits.megabytes:
            signal_group(self._process.pid, signal.SIGTERM)
            # A wrapping script dies at once, while its solver is still printing the answer.
            has_ended = self._wait(self._elapsed + limits.grace, limits, for_pipes=True)
            if not has_ended and seconds_to_write and self._transcript.status is not None:
                self._transcript.close(self._elapsed, was_killed=True)
                self._transcript = Transcript(0)  # what it prints now comes too late
                has_ended = self._wait(self._elapsed + seconds_to_write, limits, for_pipes=True)
            fault = None if has_ended else Verdict.HANG
        if self._peak > limits.megabytes:
            fault = Verdict.OUT_OF_MEMORY
        seconds = self._elapsed
        if not was_stopped:  # in "solver | grep", grep may still hold the last lines
            self._wait(seconds + min(limits.grace, 0.2), limits, for_pipes=True)
        self._measure_cpu()
        self.kill()
        self._has_exited(block=True)
        code, cpu = self._process.returncode, max(self._cpu, self._leader_cpu)
        self._transcript.close(seconds, was_killed=code < 0)
        streams = bytes(self._output), bytes(self._errors)
        return Ending(code, seconds, cpu, self._peak, was_stopped, fault, *streams)

    def kill(self) -> None:
        signal_group(self._process.pid, signal.SIGKILL)
        for process in self._descendants:  # some may have left the group
            with suppress(psutil.Error):
                process.kill()

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _has_exited(self, block: bool = False) -> bool:
        """Works like Popen.poll, which would discard the process's resource usage."""
        if self._process.returncode is None:
            try:
                pid, status, usage = os.wait4(self._process.pid, 0 if block else os.WNOHANG)
            except ChildProcessError:  # SIGCHLD is ignored, so the kernel has reaped it
                return self._process.poll() is not None
            if pid:
                self._process.returncode = os.waitstatus_to_exitcode(status)
                self._leader_cpu = usage.ru_utime + usage.ru_stime
        return self._process.returncode is not None

    def _wait(self, deadline: float, limits: Limits, *, for_pipes: bool) -> bool:
        """Waits for the process, and tells whether it ended within the deadline and memory."""
        while not self._has_exited() or (for_pipes and self._selector.get_map()):
            now = self._elapsed
            if now >= self._next_poll:
                self._measure(now)
            if now >= deadline or self._peak > limits.megabytes:
                return False
            seconds = min(deadline, self._next_poll) - now
            if self._selector.get_map():
                self._read(seconds)
            else:
                time.sleep(min(seconds, 0.001))
        return True

    def _read(self, seconds: float) -> None:
        for key, _ in self._selector.select(seconds):
            if not (chunk := os.read(key.fd, 1 << 16)):
                self._selector.unregister(key.fileobj)
            elif key.fileobj is self._process.stdout:
                self._transcript.feed(chunk, self._elapsed)
                self._output.feed(chunk)
            else:
                self._errors.feed(chunk)

    def _measure(self, now: float) -> None:
        """Tracks peak resident memory. Capping address space would fail Java and threaded code."""
        self._next_poll = now + _POLL_SECONDS
        if now >= self._next_scan:
            self._next_scan = now + _SCAN_SECONDS
            with suppress(psutil.Error):
                self._descendants += self._leader.children(recursive=True)
            self._descendants = [p for p in dict.fromkeys(self._descendants) if p.is_running()]
        resident = 0
        for process in (self._leader, *self._descendants):
            with suppress(psutil.Error):
                resident += process.memory_info().rss
        self._peak = max(self._peak, resident / 2**20)
        self._measure_cpu()

    def _measure_cpu(self) -> None:
        """Samples the process tree, since wait4 misses children that nobody waited for.

        A reaped child's time moves to its parent. Reading parents first never counts it twice.
        """
        total = self._leader_cpu
        for process in [self._leader] * (self._process.returncode is None) + self._descendants:
            with suppress(psutil.Error):
                total += sum(process.cpu_times()[:4])  # user and system, its own and its children's
        self._cpu = max(self._cpu, total)
