import subprocess
import sys

from scripts.generators import random_formula


def test_a_tiny_formula_loads_nothing_that_it_does_not_need(write):
    path = write(random_formula(0, 10, 40, (2, 3), hard=5, heaviest=9).text())
    command = [sys.executable, "-X", "importtime", "-m", "gwsat", "solve", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ("s OPTIMUM FOUND" in done.stdout, "gwsat.solver.run" in loaded) == (True, True)
    slow = {
        "numpy.ma",
        "pysat",
        "scipy",
        "gwsat.formats.graphs",
        "gwsat.proof.check",
        "threadpoolctl",
    }
    assert not loaded & slow
