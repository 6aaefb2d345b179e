"""What the benchmarks share."""

import csv
import json
import lzma
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

GWSAT = str(Path(sys.executable).with_name("gwsat"))


def use_one_core() -> None:
    """For this process and all that it starts. Only Linux can do it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def manifest(folder: Path) -> Iterator[tuple[Path, dict[str, str]]]:
    with (folder / "manifest.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            yield folder / row["file"], row


def output_of(*command: object) -> str:
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True
    ).stdout


def gwsat_json(*arguments: object) -> dict[str, Any]:
    fields: dict[str, Any] = json.loads(output_of(GWSAT, *arguments, "--json"))
    return fields


def seconds_of(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def geometric_mean_line(ratios: list[float]) -> str:
    return (
        f"geometric mean {geometric_mean(ratios):.1f}, from {min(ratios):.1f} to {max(ratios):.1f}"
    )


def unpacked(path: Path, folder: str) -> Path:
    """Peers read only plain files, and some write beside them."""
    plain = Path(folder, path.stem)
    plain.write_bytes(lzma.decompress(path.read_bytes()))
    return plain
