"""Holds the entry points of `gwsat` and `gwsat-mse`."""

import gc
import os
import sys
import time
from typing import NoReturn

from gwsat.cli.process import Process
from gwsat.cli.streams import replace_streams


def main() -> NoReturn:
    _run("gwsat")


def main_mse() -> NoReturn:
    _run("gwsat-mse")


def _run(program: str) -> NoReturn:
    process = Process(time.monotonic(), replace_streams())
    process.collect_signals()
    # BLAS would otherwise start a thread for each core as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A collection walks every clause list while it holds the GIL, and would delay a signal.
    gc.disable()
    from gwsat.cli.dispatch import run_command

    code = run_command(program, sys.argv[1:], process)
    # A stage may still be inside a long call; the answer is out, so do not wait for it.
    os._exit(code)
