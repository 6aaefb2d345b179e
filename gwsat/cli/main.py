"""The `gwsat` command."""

import os
import sys
import time
from typing import NoReturn

from gwsat.cli.process import Process


def main() -> NoReturn:
    process = Process(time.monotonic())
    process.collect_signals()
    # BLAS would otherwise start a thread for each core as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from gwsat.cli.commands import run_command

    code = run_command(sys.argv[1:], process)
    # A stage may still be inside a long call; the answer is out, so do not wait for it.
    os._exit(code)
