"""Keeps finished runs in runs.jsonl: a line with the format and limits, then one for each run.

docs/compare.md describes the format. Runs are only ever appended.
"""

import fcntl
import json
import os
import re
import shlex
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import Any

from gwsat.compare.entrants import Entrant
from gwsat.compare.instances import InstanceFile
from gwsat.compare.records import Checker, Limits, ProofCheck, ProofVerdict, Record, Verdict
from gwsat.model.errors import InputError, os_errors_as
from gwsat.model.number_text import number_text
from gwsat.model.weights import Exact

FORMAT, VERSION = "gwsat comparison", 3
_VERSION_WITHOUT_PROOFS = 2  # a comparison without a checker keeps it, so older releases read that
RunKey = tuple[str, str, str, int]
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,200}(\.[0-9]{1,4000})?")
_VERSION_1 = re.compile(rb'[^\n]*"version"\s*:\s*(1)')
_LARGEST_AMOUNT = 1e15


def key_of(entrant: Entrant, instance: InstanceFile, seed: int) -> RunKey:
    """Returns a run's key. A file that has moved keeps its runs, and a changed one does not."""
    return entrant.name, instance.path.name, instance.digest, seed


class Store:
    """Loads and appends a comparison's runs, and holds the file's lock until it is closed."""

    def __init__(
        self, folder: Path, limits: Limits, entrants: list[Entrant], checker: Checker | None = None
    ) -> None:
        self.checker = checker
        self.path = folder / "runs.jsonl"
        self.records: dict[RunKey, Record] = {}
        self._version_offset: int | None = None  # of the digit in a header of version 1
        with os_errors_as(f"{self.path}: cannot be written"):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("a+b", buffering=0)
        try:
            self._lock()
            self._load(limits, {entrant.name: list(entrant.words) for entrant in entrants})
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def add(self, entrant: Entrant, instance: InstanceFile, seed: int, record: Record) -> None:
        key = key_of(entrant, instance, seed)
        self._append(
            {
                **dict(zip(("solver", "file", "sha256", "seed"), key, strict=True)),
                "command": entrant.words,
                "status": record.verdict,
                "cost": None if record.cost is None else number_text(record.cost),
                "bound": None if record.bound is None else number_text(record.bound),
                "seconds": record.seconds,
                "cpu_seconds": record.cpu_seconds,
                "megabytes": record.megabytes,
                "trace": [[seconds, number_text(cost)] for seconds, cost in record.trace],
                "detail": record.detail,
                **({"floor": number_text(record.floor)} if record.floor else {}),
                **({"proof": asdict(record.proof)} if record.proof else {}),
            }
        )
        self.records[key] = record

    def _lock(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: another comparison is writing to it") from None
        except OSError:
            pass  # some cluster file systems have no locks

    def _append(self, fields: dict[str, Any]) -> None:
        line = (json.dumps(fields) + "\n").encode()
        with os_errors_as(f"{self.path}: cannot be written"):
            self._upgrade()
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())

    def _upgrade(self) -> None:
        """Marks a version 1 file as version 2, so that no older release mistakes its seeds.

        Its runs are valid as they are. One byte changes, which a kill cannot leave half done.
        """
        if self._version_offset is not None:
            with self.path.open("r+b", buffering=0) as file:  # the other handle can only append
                os.pwrite(file.fileno(), b"2", self._version_offset)
                os.fsync(file.fileno())
            self._version_offset = None

    def _load(self, limits: Limits, commands: dict[str, list[str]]) -> None:
        self._file.seek(0)
        content = self._file.readall()
        *lines, last = content.split(b"\n")
        header = {"format": FORMAT, "version": _VERSION_WITHOUT_PROOFS, "limits": asdict(limits)}
        if self.checker:
            header |= {"version": VERSION, "checker": asdict(self.checker)}
        # A kill or a full disk leaves half a line; an editor may drop just the final newline.
        is_torn = not _is_json(last) and (bool(lines) or _may_begin(header, last))
        for number, line in enumerate(lines if is_torn else [*lines, last], start=1):
            try:
                if number == 1:
                    _check_header(json.loads(line), limits, self.checker)
                elif line.strip():
                    self._load_run(json.loads(line), commands)
            except InputError as error:
                raise InputError(f"{self.path}, line {number}: {error}") from None
            except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError) as error:
                raise InputError(
                    f"{self.path}, line {number}: it is damaged: {error!r:.200}"
                ) from None
        old = None if is_torn and not lines else _VERSION_1.match(content)
        self._version_offset = old.start(1) if old else None
        if is_torn:
            self._file.truncate(len(content) - len(last))
        else:
            self._file.write(b"\n")
        if is_torn and not lines:
            self._append(header)

    def _load_run(self, fields: dict[str, Any], commands: dict[str, list[str]]) -> None:
        name = fields["solver"]
        if commands.get(name, fields["command"]) != fields["command"]:
            raise InputError(
                f"the solver {name!r} had another command here: give it a new name, or a new --out"
            )
        seed, cpu = fields.get("seed", 0), fields.get("cpu_seconds")
        if type(seed) is not int or seed < 0:
            raise ValueError("its seed is not a whole number")
        floor = _exact(fields.get("floor", "0"))
        record = Record(
            verdict=Verdict(fields["status"]),
            cost=None if fields["cost"] is None else _cost(fields["cost"], floor),
            bound=None if fields["bound"] is None else _exact(fields["bound"]),
            seconds=_amount(fields["seconds"]),
            cpu_seconds=None if cpu is None else _amount(cpu),
            megabytes=_amount(fields["megabytes"]),
            trace=tuple(
                (_amount(seconds), _cost(cost, floor)) for seconds, cost in fields["trace"]
            ),
            detail=str(fields["detail"]),
            floor=floor,
            proof=_proof_check(fields["proof"]) if self.checker else None,
        )
        is_answer = record.verdict in (Verdict.OPTIMAL, Verdict.FEASIBLE)
        if (record.cost is None and (is_answer or record.trace)) or (
            record.cost is not None and record.verdict in (Verdict.INFEASIBLE, Verdict.UNKNOWN)
        ):
            raise ValueError("its status and its cost disagree")
        self.records[name, fields["file"], fields["sha256"], seed] = record


def _check_header(header: dict[str, Any], limits: Limits, checker: Checker | None) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("this is not a gwsat comparison")
    if header["version"] not in range(1, VERSION + 1):
        raise InputError(f"format version {header['version']} needs a newer gwsat")
    if (stored := Limits(**header["limits"])) != limits:
        raise InputError(
            f"these runs had the limits {stored}, not {limits}: give the same, or a new --out"
        )
    given = header.get("checker")
    if (earlier := given and Checker(tuple(given["words"]), given["seconds"])) != checker:
        how = (
            f"by {shlex.join(earlier.words)!r} for {earlier.seconds:g} s"
            if earlier
            else "by nothing"
        )
        raise InputError(
            f"these runs had their proofs checked {how}: give the same, or a new --out"
        )


def _proof_check(fields: dict[str, Any]) -> ProofCheck:
    return ProofCheck(
        verdict=ProofVerdict(fields["verdict"]),
        size=int(_amount(fields["size"])),
        seconds=_amount(fields["seconds"]),
        detail=str(fields["detail"]),
    )


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _may_begin(header: dict[str, Any], text: bytes) -> bool:
    return json.dumps(header).encode().startswith(text[:30])


def _exact(text: str) -> Exact:
    """Parses a plain decimal and nothing else, as Fraction would take minutes over 1e999999999."""
    if not _PLAIN_DECIMAL.fullmatch(text):
        raise ValueError(f"{text[:40]} is no plain decimal")
    number = Fraction(text)
    return int(number) if number.denominator == 1 else number


def _cost(text: str, floor: Exact) -> Exact:
    if (cost := _exact(text)) < floor:
        raise ValueError(f"a cost is below {number_text(floor)}")
    return cost


def _amount(number: float) -> float:
    if not 0 <= number < _LARGEST_AMOUNT:
        raise ValueError("a time or a size is out of range")
    return float(number)
