"""How reading and loading sums grow with their terms, and with the size of their coefficients.

python -m scripts.bench.sums
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise

_ROW_LENGTH = 100


def write_knapsacks(path: Path, terms: int, bits: int) -> None:
    random, variables = Random(0), range(1, terms // 10 + 1)
    with path.open("w") as file:
        print("min:", *(f"-{random.randint(1, 99)} x{each}" for each in variables), ";", file=file)
        for _ in range(terms // _ROW_LENGTH):
            row = {x: 1 + random.getrandbits(bits) for x in random.sample(variables, _ROW_LENGTH)}
            left = (f"+{size} x{each}" for each, size in row.items())
            print(*left, "<=", sum(row.values()) // 2, ";", file=file)


def measure(path: Path) -> tuple[float, float, float]:
    """Returns the seconds to read and to load, and the peak megabytes of this process."""
    started = time.process_time()
    formula = normalise(flatten(path)).working.as_formula()
    read = time.process_time()
    native.Engine(False).add_sums(formula.sums)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return read - started, time.process_time() - read, megabytes


def main() -> None:
    print("    terms  bits  reading  loading      MB")
    cases = [(10**5, 10), (10**6, 10), (10**6, 3), (10**6, 30), (10**6, 50), (10**5, 80)]
    with TemporaryDirectory() as folder:
        for terms, bits in cases:
            write_knapsacks(path := Path(folder, "sums.opb"), terms, bits)
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                reading, loading, megabytes = fresh.submit(measure, path).result()
            print(f"{terms:9,} {bits:5} {reading:8.3f} {loading:8.3f} {megabytes:7.0f}")


if __name__ == "__main__":
    main()
