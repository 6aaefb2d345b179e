"""Installs exactly the oldest versions that pyproject.toml allows, and runs the quick tests."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_TEST_TOOLS = (
    "hypothesis",
    "igraph",
    "networkx",
    "pandas",
    "pytest",
    "pytest-xdist",
    "rustworkx",
    "unified-planning",
)
# These take seconds, and are the only tests of the packages that they use.
_ALSO = "both_back_ends or scs or a_runs_page or progress_shows or killed_worker or little_room"


def pinned(requirement: str) -> str:
    if not (found := re.match(r"([\w-]+)>=([^,]+)", requirement)):
        raise SystemExit(f"{requirement} declares no oldest version")
    return f"{found[1]}=={found[2]}"


def main() -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project, extras = settings["project"], settings["project"]["optional-dependencies"]
    needed = project["dependencies"] + [x for name in extras if name != "dev" for x in extras[name]]
    with tempfile.TemporaryDirectory() as scratch:
        tools, copy = Path(scratch, "bin"), Path(scratch, "checkout")

        def run(*words: str | Path) -> None:
            subprocess.run(words, cwd=copy, check=True)

        # Without the package's own folder, the tests can only import what is installed.
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "gwsat", "build"))
        run(sys.executable, "-m", "venv", scratch)
        run(tools / "pip", "install", "--quiet", *map(pinned, needed), *_TEST_TOOLS)
        run(tools / "pip", "install", "--quiet", "--no-deps", ROOT)
        run(tools / "pytest", "-q", "-n", "auto", "-m", "not slow")
        run(tools / "pytest", "-q", "-n", "auto", "-m", "slow", "-k", _ALSO)


if __name__ == "__main__":
    main()
