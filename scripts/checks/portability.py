"""Builds with Clang, runs the quick tests on the newest Python, and compiles for arm64.

Every part is tried. The exit code is 1 if one fails or lacks its tools.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_ARM64_COMPILER = "aarch64-linux-gnu-g++"


def newest_python() -> str:
    """Returns the highest python3.N on the PATH that starts: a pyenv shim may not."""
    found = [(sys.version_info.minor, sys.executable)]
    for folder in os.get_exec_path():
        for path in Path(folder).glob("python3.*"):
            name = re.fullmatch(r"python3\.(\d+)", path.name)
            if name and subprocess.run([path, "-V"], capture_output=True).returncode == 0:
                found.append((int(name[1]), str(path)))
    return max(found)[1]


def version_of(tool: str, remedy: str) -> str:
    if not shutil.which(tool):
        raise FileNotFoundError(f"{tool} is missing: {remedy}")
    return subprocess.check_output([tool, "--version"], text=True).splitlines()[0]


def make_environment(python: str, scratch: Path) -> Path:
    print(version_of(python, "name a Python of 3.11 or later"), flush=True)
    subprocess.run([python, "-m", "venv", scratch], check=True)
    return scratch / "bin"


def run_tests_with_clang(python: str, workers: str, scratch: Path) -> None:
    print(version_of("clang++", "install Clang (on Debian, the package clang)"))
    tools, copy = make_environment(python, scratch), scratch / "checkout"
    # Without the package's own folder, the tests can only import what is installed.
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "gwsat", "build"))
    install = [str(tools / "pip"), "install", "--quiet", "--no-compile", f"{ROOT}[dev]"]
    subprocess.run(install, env={**os.environ, "CXX": "clang++"}, check=True)
    subprocess.run([tools / "pytest", "-q", "-n", workers, "-m", "not slow"], cwd=copy, check=True)


def compile_for_arm64(python: str, scratch: Path) -> None:
    """Uses this machine's Python headers, so the result is not meant to be loaded."""
    print(version_of(_ARM64_COMPILER, "install it (on Debian, the package g++-aarch64-linux-gnu)"))
    tools = make_environment(python, scratch)
    command = [str(tools / "pip"), "wheel", "--quiet", "--no-deps", str(ROOT)]
    for setting in ("CMAKE_SYSTEM_NAME=Linux", "CMAKE_SYSTEM_PROCESSOR=aarch64"):
        command.append(f"--config-settings=cmake.define.{setting}")
    subprocess.run(command, env={**os.environ, "CXX": _ARM64_COMPILER}, cwd=scratch, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", help="by default, the newest python3.N on the PATH")
    parser.add_argument("--workers", default="auto", help="of pytest")
    arguments = parser.parse_args()
    python = arguments.python or newest_python()
    parts: dict[str, Callable[[Path], None]] = {
        "arm64": lambda scratch: compile_for_arm64(python, scratch),
        "Clang": lambda scratch: run_tests_with_clang(python, arguments.workers, scratch),
    }
    failures = []
    for name, part in parts.items():
        with tempfile.TemporaryDirectory() as scratch:
            try:
                part(Path(scratch))
                print(f"{name}: passed", flush=True)
            except (OSError, subprocess.CalledProcessError) as error:
                failures.append(f"{name}: {error}")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
