"""Finds the files of a comparison, names them, and matches them with best known costs."""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gwsat.formats.formulas.dimacs import is_opb, read_formula
from gwsat.formats.solutions.best_known import BestKnown, read_best_known
from gwsat.formats.source import Warn, opened, suffix_of
from gwsat.formats.unpacking import PACKED_SUFFIXES
from gwsat.model.errors import InputError, os_errors_as

_FORMULA_SUFFIX = re.compile(r"\.(w?cnf|dimacs|opb|wbo)$", re.IGNORECASE)


@dataclass(frozen=True)
class InstanceFile:
    name: str  # as shown, and unique in the comparison
    path: Path
    digest: str  # of the file's bytes

    def read(self) -> bytes:
        with os_errors_as(f"{self.path}: cannot be read"):
            content = self.path.read_bytes()
        if hashlib.sha256(content).hexdigest() != self.digest:
            raise InputError(f"{self.path}: it has changed since the comparison began")
        return content


def find_instances(paths: Sequence[str]) -> list[InstanceFile]:
    """Lists the instances: each file given, whatever its name, and all formulas under a folder."""
    found: dict[str, tuple[str, Path]] = {}
    for given in map(Path, paths):
        files = _formulas_in(given) if given.is_dir() else [given]
        for path in files:
            name = str(path.relative_to(given)) if path != given else path.name
            found.setdefault(os.path.abspath(path), (name, path))
    uses = Counter(name for name, _ in found.values())
    return [
        InstanceFile(name if uses[name] == 1 else str(path), path, _digest(path))
        for name, path in found.values()
    ]


def _formulas_in(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if _FORMULA_SUFFIX.search(PACKED_SUFFIXES.sub("", path.name))
        and not path.name.startswith("._")  # what macOS adds to an archive
        and not path.is_dir()
    ]
    if not files:
        raise InputError(
            f"{folder}: there is no .cnf, .wcnf, .opb or .wbo file in it, packed or not"
        )
    return files


def _digest(path: Path) -> str:
    with os_errors_as(f"{path}: cannot be read"):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: it must be a regular file, since each solver reads it")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def stem(name: str) -> str:
    """Strips the folders and suffixes from a name, since tables and downloads differ in those."""
    return _FORMULA_SUFFIX.sub("", PACKED_SUFFIXES.sub("", re.split(r"[/\\]", name)[-1]))


def best_known_of(
    instances: list[InstanceFile], tables: Sequence[str], warn: Warn, warn_of_table: Warn
) -> dict[str, BestKnown]:
    """Returns the best known costs by instance name.

    A doubtful match is left out, since a wrong cost could mark a correct claim as false.
    """
    known: dict[str, BestKnown] = {}
    paths = {instance.name: instance.path for instance in instances}
    for table in tables:
        with opened(table, warn_of_table) as source:
            rows = read_best_known(source)
        matches = _matches(instances, rows, Path(table).parent, warn)
        if not matches:
            warn(f"{table}: it gives a cost for none of the instances")
        for name, given in matches.items():
            row = replace(given, cost=given.cost * _sign(paths[name]))
            known[name] = min(row, known.get(name, row), key=lambda r: (r.cost, not r.is_optimal))
    return known


def _sign(path: Path) -> int:
    """Returns -1 for an OPB file that maximises: a table has its objective, and not the cost."""
    if suffix_of(path.name) not in (".cnf", ".wcnf"):
        with suppress(InputError), opened(path, lambda _: None) as source:  # the run will report it
            return read_formula(source).sign if is_opb(source) else 1
    return 1


def _matches(
    instances: list[InstanceFile], rows: list[BestKnown], folder: Path, warn: Warn
) -> dict[str, BestKnown]:
    by_path = {os.path.abspath(folder / row.name): row for row in rows}
    local = {os.path.abspath(instance.path): instance for instance in instances}
    matches = {local[path].name: by_path[path] for path in local.keys() & by_path.keys()}
    by_stem = defaultdict(list)
    for row in rows:
        if os.path.abspath(folder / row.name) not in local:
            by_stem[stem(row.name)].append(row)
    candidates = defaultdict(list)
    for path, instance in local.items():
        # The evaluation's tables put the family's folder in front of the name.
        keys = (f"{Path(path).parent.name}-{stem(path)}", stem(path))
        if instance.name not in matches and (key := next((k for k in keys if k in by_stem), None)):
            candidates[key].append(instance)
    for key, files in candidates.items():
        if len({row.cost for row in by_stem[key]}) > 1 or len({i.digest for i in files}) > 1:
            warn(f"the name {key} fits several files or best known costs, so it is left without")
        else:
            matches |= {instance.name: by_stem[key][0] for instance in files}
    return matches
