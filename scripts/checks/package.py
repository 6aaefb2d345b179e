"""Installs gwsat into clean environments outside the checkout, and solves a file in each.

python scripts/checks/package.py [wheel] [sdist] [git] [--extras]

The wheel is built from the sdist. The git install takes what is committed. With --extras, each
environment then gets the extras, and runs the README's examples.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_USES_ITS_OWN_FILES = """
import gwsat, importlib.resources
assert gwsat.solve([[1, 2], [-1], [-2]]).cost == 1
for name in ("py.typed", "report/templates/run.html"):
    assert (importlib.resources.files("gwsat") / name).is_file(), name
"""


def run(folder: Path, *command: object, code: int = 0) -> str:
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    if done.returncode != code:
        raise SystemExit(f"{words} exits {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def package(kind: str, top: Path, tools: Path) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    run(top, tools / "pip", "install", "--no-compile", "build")
    only_sdist = ["--sdist"] if kind == "sdist" else []
    run(top, tools / "python", "-m", "build", "--outdir", kind, *only_sdist, ROOT)
    return str(next((top / kind).glob("*.whl" if kind == "wheel" else "*.tar.gz")))


def check(kind: str, top: Path, *, with_extras: bool) -> None:
    tools = top / f"{kind}-environment" / "bin"
    run(top, sys.executable, "-m", "venv", tools.parent)
    run(top, tools / "pip", "install", "--no-compile", source := package(kind, top, tools))
    example = shutil.copy(ROOT / "cnf_examples" / "partial.wcnf", top)
    answer = run(top, tools / "gwsat", "solve", example, "--certificate", "proof.json")
    (top / "answer.txt").write_text(answer)
    run(top, tools / "gwsat", "verify", example, "answer.txt", "--certificate", "proof.json")
    run(top, tools / "gwsat-mse", example, code=30)
    run(top, tools / "python", "-c", _USES_ITS_OWN_FILES)
    for extra, words in (
        ("report", ("solve", example, "--report", "run.html")),
        ("cluster", ("compare", example, "--scheduler", "unused://")),
    ):
        if f'pip install ".[{extra}]"' not in run(top, tools / "gwsat", *words, code=1):
            raise SystemExit(f"{kind}: the missing extra {extra} does not name its command")
    print(f"{kind}: installs and solves")
    if with_extras:
        place = source if kind == "git" else Path(source).as_uri()
        run(top, tools / "pip", "install", f"gwsat[cluster,cpmpy,dimod,report] @ {place}")
        run(top, tools / "python", "-m", "doctest", shutil.copy(ROOT / "README.md", top))
        run(top, tools / "gwsat", "solve", example, "--report", "run.html")
        run(top, tools / "python", "-c", "import distributed")
        print(f"{kind}: the extras run")


if __name__ == "__main__":
    kinds = [word for word in sys.argv[1:] if word != "--extras"]
    for chosen in kinds or ("wheel", "sdist", "git"):
        with tempfile.TemporaryDirectory() as scratch:
            check(chosen, Path(scratch), with_extras="--extras" in sys.argv)
