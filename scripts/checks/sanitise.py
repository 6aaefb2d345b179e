"""Builds the kernels with sanitisers, in FOLDER, and runs checks on them.

python -m scripts.checks.sanitise FOLDER fuzz [TARGET...]   ASan and UBSan; needs Clang and atheris
python -m scripts.checks.sanitise FOLDER solvers            the same, on tests; needs GCC
python -m scripts.checks.sanitise FOLDER threads            TSan; needs GCC

FOLDER keeps the builds, the corpora and any input that fails. Delete it when a kernel changes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path

from scripts.bench.benchmarking import output_of

ROOT = Path(__file__).resolve().parents[2]
_BUILDS = {
    # The runtime that comes with atheris lacks the checks of C++'s types.
    "fuzz": (
        "clang++",
        "-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize=vptr,function "
        "-fno-sanitize-recover=all",
    ),
    "solvers": (
        "g++",
        "-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS",
    ),
    "threads": ("g++", "-fsanitize=thread"),
}


def build(folder: Path, check: str) -> None:
    if not folder.exists():
        compiler, flags = _BUILDS[check]
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", str(ROOT)]
        command += ["--target", str(folder), "--config-settings=cmake.build-type=Debug"]
        environment = {**os.environ, "CXX": compiler, "CXXFLAGS": f"-O1 {flags}"}
        subprocess.run(command, env=environment, check=True)
    shutil.copytree(ROOT / "gwsat", folder / "gwsat", dirs_exist_ok=True)


def run_sanitised(folder: Path, check: str, call: str) -> None:
    if check == "fuzz":
        runtime = str(Path(import_module("atheris").path(), "asan_with_fuzzer.so"))
    else:
        name = "libtsan.so" if check == "threads" else "libasan.so"
        runtime = output_of("g++", f"-print-file-name={name}").strip()
    paths = (folder, ROOT, sysconfig.get_path("purelib"))
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        # The runtime wraps C++'s throw, which must be there when it starts.
        "LD_PRELOAD": f"{runtime} libstdc++.so.6",
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at exit
        "OPENBLAS_NUM_THREADS": "1",
    }
    # -S keeps an editable install from supplying the ordinary kernels.
    command = [sys.executable, "-S", "-c", f"from scripts.checks import sanitise; sanitise.{call}"]
    subprocess.run(command, env=environment, cwd=folder, check=True)


def fuzz(target: str, seconds: int) -> None:
    atheris = import_module("atheris")
    with atheris.instrument_imports(include=["gwsat"]):
        from scripts.checks import fuzz_targets

    corpus = Path(f"corpus-{target}")
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(fuzz_targets.seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=20", "-print_final_stats=1"]
    atheris.Setup(["fuzz", str(corpus), *flags], lambda data: fuzz_targets.try_input(target, data))
    atheris.Fuzz()


def use_every_threaded_kernel() -> None:
    """Sizes are above those at which a kernel starts to split its work."""
    import gwsat
    from scripts.generators import random_edges, random_formula, torus_edges

    results: list[gwsat.Result | gwsat.CutResult] = [
        gwsat.max_cut(random_edges(0, 120_000, 400_000), threads=3, time_limit=40),
        gwsat.solve(
            random_formula(0, 20_000, 80_000, (1, 5)), threads=3, method="gw", time_limit=20
        ),
        gwsat.max_cut(random_edges(0, 70, 900), threads=3, exact=True, time_limit=20),
        gwsat.solve(random_formula(0, 200, 1500, (2, 3), hard=100), threads=4, time_limit=10),
        gwsat.solve(random_formula(0, 60, 600, (3, 3)), threads=3, time_limit=10),
        gwsat.max_cut(torus_edges(0, (30, 30)), threads=3, time_limit=20),
    ]
    for result in results:
        print(result, *(stage.name for stage in result.stages), sep=", ")


def run_solver_tests() -> None:
    """Those of the engine, the searches, the LP and the checker, which start no process."""
    folders = [str(ROOT / "tests" / name) for name in ("sat", "search", "exact", "proof")]
    sys.exit(import_module("pytest").main(["-qs", "-m", "not slow", "-o", "pythonpath=", *folders]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("check", choices=_BUILDS)
    parser.add_argument("targets", nargs="*", help="by default, all")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve() / arguments.check
    build(folder, arguments.check)
    if call := {"threads": "use_every_threaded_kernel", "solvers": "run_solver_tests"}.get(
        arguments.check
    ):
        run_sanitised(folder, arguments.check, f"{call}()")
        return
    from scripts.checks.fuzz_targets import TARGETS  # the fuzzer must be the first to import it

    for target in arguments.targets or TARGETS:
        run_sanitised(folder, "fuzz", f"fuzz({target!r}, {arguments.seconds})")


if __name__ == "__main__":
    main()
