"""VeriPB checks the proofs of seeded random instances, and rejects each with a higher bound.

python -m scripts.checks.veripb --count 1000 --jobs 2

Each kind is a prover alone, a whole run under varied options, a problem with sums from the
library, or an OPB file. The checker is the one from `make veripb`, or else on the path.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import gwsat
from gwsat.formats.instances import PROBLEMS
from gwsat.library.certifying import certificate_of
from gwsat.library.proving import ProofFiles, write_proof
from gwsat.parameters import overridden
from gwsat.proof.certificate_file import steps_in
from gwsat.solver.run import Run
from scripts.checks import provers, stress, stress_sums
from scripts.checks.coverage import Tally, check_many, report

_BUILT = Path(__file__).parents[2] / "build/veripb/bin"
CHECKER = shutil.which("veripb", path=_BUILT) or shutil.which("veripb")
NO_CHECKER = "there is no VeriPB: `make veripb` installs it, with cargo"
PROVERS = [name for name in provers.PROVERS if name not in ("tree", "blocks")]  # those are left out
KINDS = [*PROVERS, *PROBLEMS, "sums", "opb"]
# The kinds of step that have a form for VeriPB, and the relaxations.
REASONS = (
    *("restate", "lemmas", "clause", "group", "any", "counter", "count", "cut", "cover", "bound"),
    *("sum", "tree", "graph", "cycles", "2sat", "llz", "cut relaxation", "dicut"),
)


def verdict_of(arguments: Iterable[object]) -> str | None:
    """What VeriPB has verified, with no warning, or None if it rejects the proof."""
    command = [str(CHECKER), "--force-checked-deletion", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        assert "Verification error" in done.stderr, done.stderr  # and not one of syntax
        return None
    assert "Warning" not in done.stdout, done.stdout
    return done.stdout.partition("s VERIFIED ")[2].strip()


def confirmed(notes: Iterable[str]) -> str:
    """Runs the command that the notes give, and returns the verdict, which must be theirs."""
    ((command, claim),) = re.findall("`veripb (.*)` checks (.*)", "\n".join(notes))
    *arguments, path = shlex.split(command)
    if (verdict := verdict_of([*arguments, path])) is None:
        failed = subprocess.run([str(CHECKER), *arguments, path], capture_output=True, text=True)
        raise AssertionError(failed.stderr)
    if claim == "that it is infeasible":
        assert verdict in ("UNSATISFIABLE", "BOUNDS INF <= obj <= INF"), verdict
    elif claim.startswith("that "):
        assert verdict == f"BOUNDS {claim[5:]}", verdict
        _require_rejection_of_more(arguments, Path(path))
    else:
        assert verdict == ("SATISFIABLE" if claim == "the answer" else "NO CONCLUSION"), verdict
    return verdict


def _require_rejection_of_more(arguments: list[str], path: Path) -> None:
    """Above an optimum, the derivation itself must fail. Above a gap, at least the conclusion."""
    text, forged = path.read_text(), path.with_name("forged.pbp")
    ((claim, low, high),) = re.findall(r"(conclusion BOUNDS (\S+) ([^ ;]+).*;)", text)
    if high == "INF" and "obji" not in text:
        return  # a stopped run's steps may refute the hard constraints, and then any bound holds
    if low == high:
        text = text.replace(f"obji {low};", f"obji {int(low) + 1};")
    forged.write_text(text.replace(claim, f"conclusion BOUNDS {int(low) + 1} INF;"))
    assert verdict_of([*arguments, forged]) is None, "a higher bound is accepted too"
    forged.unlink()


def _judge_in(folder: str, reasons: Counter[str]) -> Callable[[Run], None]:
    def judge(run: Run) -> None:
        run.freeze()
        files = ProofFiles(os.path.join(folder, "proof.pbp"), None, [], [])
        confirmed(list(write_proof(run, files, lambda: True)))
        certificate = certificate_of(run)
        reasons.update({kind for kind, _ in steps_in(certificate.steps or ())})
        if name := certificate.relaxation:
            reasons["cut relaxation" if name == "cut" else name] += 1

    return judge


def _linear_opb(random: Random) -> str:
    """Repeats variables, has common factors and zeros, and mostly holds at a hidden assignment."""
    count, largest = random.randint(2, 22), random.choice([1, 9, 100, 2**40])
    hidden = [random.random() < 0.5 for _ in range(count)]
    stem = random.choice(["x", "x", "on_"])

    def terms(length: int, factor: int) -> tuple[str, int]:
        drawn = [
            (
                factor * random.randint(-largest, largest),
                random.randrange(count),
                random.random() < 0.3,
            )
            for _ in range(length)
        ]
        text = " ".join(f"{a:+} {'~' * is_negated}{stem}{v + 1}" for a, v, is_negated in drawn)
        return text, sum(a for a, v, is_negated in drawn if hidden[v] != is_negated)

    sense = random.choice(["min", "min", "max", None])
    lines = [f"{sense}: {terms(2 * count, 1)[0]} ;"] if sense else []
    for _ in range(random.randint(1, count // 2 + 1)):
        text, value = terms(random.randint(1, count), random.choice([1, 1, 2, 6]))
        relation, sign = random.choice([(">=", -1), (">=", -1), ("<=", 1), ("<=", 1), ("=", 0)])
        lines.append(f"{text} {relation} {value + sign * random.randint(-1, largest)} ;")
    return "\n".join([*lines, ""])


def _check_opb(seed: int, folder: Path) -> Tally:
    """VeriPB reads the file itself, so it checks our reading too."""
    (path := folder / "problem.opb").write_text(_linear_opb(Random(f"opb {seed}")))
    with overridden({"PROFILE.tiny_variables": 0} if seed % 3 else {}):
        result = gwsat.solve(path, seed=seed, exact=True, proof=folder / "proof.pbp")
    assert len(list(folder.iterdir())) == 2, "the proof is not for the file"
    verdict = confirmed(result.notes)
    if result.cost is not None and verdict != "SATISFIABLE":
        assert verdict == f"BOUNDS {result.cost} <= obj <= {result.cost}", verdict
    return Tally(Counter([str(result.status)]))


def check(kind: str, seed: int) -> Tally:
    """It raises if VeriPB rejects a proof, or if the run's claims fail against enumeration."""
    reasons = Counter[str]()
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        if kind == "opb":
            tally = _check_opb(seed, Path(folder))
        elif kind == "sums":
            tally = stress_sums.check(seed, judge=confirmed)
        else:
            module = stress if kind in PROBLEMS else provers
            tally = module.check(kind, seed, _judge_in(folder, reasons))
    return Tally(tally.statuses, reasons, reasons)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--count", type=int, default=1000, help="for each kind")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if CHECKER is None:
        parser.error(NO_CHECKER)
    tally = check_many(check, arguments.kind or KINDS, arguments.count, arguments.jobs)
    report(tally, REASONS, is_required=arguments.kind is None)


if __name__ == "__main__":
    main()
