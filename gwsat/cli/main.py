"""Where `gwsat` and `gwsat-mse` start."""

import gc
import io
import os
import sys
import time
from typing import NoReturn

from gwsat.cli.process import Process


def main() -> NoReturn:
    _run("gwsat")


def main_mse(without: frozenset[str] = frozenset()) -> NoReturn:
    _run("gwsat-mse", without)


def _run(program: str, without: frozenset[str] = frozenset()) -> NoReturn:
    process = Process(time.monotonic(), without)
    process.collect_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # names must read back, whatever the locale
    # BLAS would otherwise start a thread for each core as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A collection walks every clause list while it holds the GIL, and would delay a signal.
    gc.disable()
    from gwsat.cli.commands import run_command

    code = run_command(program, sys.argv[1:], process)
    # A stage may still be inside a long call; the answer is out, so do not wait for it.
    os._exit(code)
