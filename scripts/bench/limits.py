"""How time and memory grow with a file, and how closely `--memory-limit` is kept."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scripts.bench.benchmarking import GWSAT, seconds_of, use_one_core
from scripts.generators import random_edges, rudy_text, write_large_wcnf

# A child's peak starts at the size of its parent, so the parent must be a small one.
_REPORT_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(*arguments: object) -> tuple[float, float, dict[str, object]]:
    """The seconds, the peak MB and the JSON of one command."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-S", "-c", _REPORT_PEAK, GWSAT, *map(str, arguments), "--json"]
        seconds = seconds_of(lambda: subprocess.run(command, stdout=output, check=True))
        output.seek(0)
        fields, kilobytes = map(json.loads, output)
        return seconds, kilobytes / 1024, fields


def shapes(path: Path) -> Iterator[str]:
    for count in (100_000, 1_000_000):
        write_large_wcnf(path, count // 5, count, 3, 100)
        yield f"{count:,} clauses of three literals"
    for count in (100_000, 1_000_000):
        numbers = range(1, count + 1)
        path.write_text(f"h {' '.join(map(str, numbers))} 0\n")
        with path.open("a") as file:
            file.writelines(f"{2 + each % 7} -{each} 0\n" for each in numbers)
        yield f"one clause of {count:,} literals, each with a cost"
    for count in (100_000, 1_000_000):
        with path.open("w") as file:
            file.writelines(f"1 {(-1) ** each} {each // 2 + 2} 0\n" for each in range(count // 2))
            file.writelines(f"1 {(-1) ** each} -{each // 2 + 2} 0\n" for each in range(count // 2))
        yield f"one variable in {count:,} clauses"
    for count in (1_000_000, 10_000_000):
        write_large_wcnf(path, count // 3, count, 3, 0)
        with path.open("a") as file:
            file.writelines(f"{1 + each % 99} {each} 0\n" for each in range(1, count // 6))
        yield f"{count:,} easy hard clauses"
    path.write_text(
        "h 249999998 249999999 0\n2 -249999998 0\n3 -249999999 250000000 0\n1 -250000000 0\n"
    )
    yield "three variables near 250,000,000"


def main() -> None:
    use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        path, graph = Path(scratch, "formula.wcnf"), Path(scratch, "graph.txt")
        for shape in shapes(path):
            first = measured("solve", path, "--gap", 1)[0]
            seconds, megabytes, fields = measured("solve", path, "--time-limit", 10)
            print(
                f"{shape}: first answer {first:.2f} s; {fields['status']} after {seconds:.2f} s, "
                f"{megabytes:.0f} MB"
            )
        write_large_wcnf(path, 100_000, 500_000, 3, 100)
        graph.write_text(rudy_text(200_000, random_edges(0, 200_000, 1_000_000)))
        for command in (("solve", path), ("maxcut", graph)):
            for limit in (150, 250, 400, 10_000):
                _, megabytes, fields = measured(
                    *command, "--time-limit", 5, "--memory-limit", limit
                )
                print(f"{command[0]} within {limit} MB: {megabytes:.0f} MB, {fields['notes']}")


if __name__ == "__main__":
    main()
