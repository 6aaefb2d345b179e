"""Reading a 30 MB file against PySAT, and a whole tiny run against importing NumPy."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from pysat.formula import WCNF

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.source import open_source
from scripts.bench.benchmarking import GWSAT, output_of, seconds_of, use_one_core
from scripts.generators import random_formula, write_large_wcnf


def main() -> None:
    use_one_core()
    with tempfile.TemporaryDirectory() as folder:
        large, tiny = Path(folder, "large.wcnf"), Path(folder, "tiny.wcnf")
        write_large_wcnf(large, 100_000, 1_200_000, 3, 1000)
        ours = median(seconds_of(lambda: read_formula(open_source(large))) for _ in range(5))
        theirs = median(seconds_of(lambda: WCNF(from_file=str(large))) for _ in range(3))
        print(f"{large.stat().st_size / 1e6:.0f} MB: gwsat {ours:.3f} s, PySAT {theirs:.2f} s")
        print(f"  {theirs / ours:.1f} times as fast")

        tiny.write_text(random_formula(0, 10, 40, (2, 3), hard=5, heaviest=9).text())
        ours, theirs = (
            median(seconds_of(lambda: output_of(*command)) for _ in range(15))  # noqa: B023
            for command in ([GWSAT, "solve", tiny], [sys.executable, "-c", "import numpy"])
        )
        print(f"tiny file: gwsat solve {ours:.3f} s, import numpy {theirs:.3f} s")
        print(f"  {ours / theirs:.1f} times as long")


if __name__ == "__main__":
    main()
