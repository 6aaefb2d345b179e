"""Runs one solver on one instance, on any machine. The instance comes along as bytes."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from gwsat.compare.entrants import DIALECTS, Entrant
from gwsat.compare.execution import execute
from gwsat.compare.instances import stem
from gwsat.compare.judging import judge
from gwsat.compare.logs import safe_name
from gwsat.compare.proof_check import check_proof
from gwsat.compare.reaper import reaped_if_we_die
from gwsat.compare.records import Checker, Limits, Record
from gwsat.compare.transcript import Transcript
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.formulas.writer import wcnf_text
from gwsat.formats.solutions.assignments import variable_counts
from gwsat.formats.source import source_of, strict_warning
from gwsat.model.errors import os_errors_as
from gwsat.model.sum_encoding import without_sums


@dataclass(frozen=True)
class Job:
    entrant: Entrant
    path: str
    content: bytes
    limits: Limits
    seed: int
    strict: bool
    keep_logs: bool
    checker: Checker | None = None


@dataclass(frozen=True)
class JobResult:
    record: Record
    warnings: list[str]  # from reading the instance
    streams: list[bytes]  # standard output and error, sent back since a worker may be remote


def run_job(job: Job) -> JobResult:
    """Runs the job. InputError means that the solver was never started."""
    warnings: list[str] = []
    warn = strict_warning if job.strict else warnings.append
    source, keys = source_of(job.path, job.content, warn), job.entrant.file_placeholders
    if job.checker and keys == ["old"]:  # which a checker may not read
        keys = ["wcnf", *keys]
    formula = read_formula(source).unrounded
    files, encoded, last_used = {}, formula, variable_counts(formula)[1]
    if formula.sense and "file" in keys:
        files["file"] = ".wbo" if source.suffix == ".wbo" else ".opb", source.text
    opb = formula if files else None
    if others := [key for key in keys if key not in files]:
        encoded = without_sums(formula)
        if formula.sums and abs(encoded.clauses.literals).max(initial=0) < last_used:
            encoded = encoded.with_hard([[last_used, -last_used]])  # so that it gets a value
        files |= {key: (".wcnf", wcnf_text(encoded, DIALECTS[key])) for key in others}
    transcript = Transcript(encoded.variable_count, last_used, opb)
    del source, encoded  # the solver may need the memory
    values = {"timeout": f"{job.limits.seconds:.10g}", "seed": str(job.seed)}
    # Some solvers are scripts that do not quote their arguments.
    name = safe_name(stem(job.path))
    with (
        os_errors_as(f"{job.path}: its temporary copy failed"),
        tempfile.TemporaryDirectory(prefix="gwsat-") as folder,
        reaped_if_we_die(folder),
    ):
        for key in keys:
            copy = Path(folder, key, name + files[key][0])
            copy.parent.mkdir()
            copy.write_bytes(files.pop(key)[1])
            values[key] = str(copy)
        values["proof"], checker = str(proof := Path(folder, "proof.pbp")), job.checker
        command = job.entrant.command(values, proves=checker is not None)
        to_write = checker.seconds if checker and job.entrant.can_prove else 0
        ending = execute(command, job.limits, transcript, job.keep_logs, to_write)
        record = judge(formula, transcript, ending)
        if checker:
            offset, scale = (0, 1) if opb else (formula.offset, formula.scale.denominator)
            paths, megabytes = (Path(values[keys[0]]), proof), job.limits.megabytes
            check = check_proof(checker, *paths, megabytes, record, lambda x: (x - offset) * scale)
            record = replace(record, proof=check)
    return JobResult(record, warnings, [ending.output, ending.errors])
