"""Records in tests/stored what a release offers, and what it makes of each documented input.

Run it from the project's folder, with the Python that has the release and its extras installed:

    PYTHON -P -c "import gwsat, runpy, sys; sys.path.append('.'); \\
        runpy.run_module('scripts.checks.record_release', run_name='__main__')" COMMIT
"""

import dataclasses
import inspect
import json
import pickle
import re
import subprocess
import sys
import typing
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import gwsat
from scripts.checks.programs import FIRST_PROGRAMS, LATER_PROGRAMS, outcome

_STORED = Path("tests/stored")
_FIRST_RELEASE = "25d88d3"
_PLUGINS = ("rc2", "cpmpy", "dimod")
_COMMANDS = ("solve", "maxcut", "dicut", "qubo", "bound", "verify", "compare")
_RUNS = (
    "solve tests/stored/short.wcnf --check --triangles --time-limit 2",
    "maxcut cnf_examples/graph.txt --method gw",
    "dicut tests/stored/graph.txt",
    "qubo tests/field/three.qubo",
    "bound cnf_examples/partial.wcnf",
)


def paths_in(value: object, above: str = "") -> Iterator[str]:
    """Yields the dotted name of each field of a JSON value."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield above + key
            yield from paths_in(inner, f"{above}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from paths_in(inner, above)


def flags_in(help_text: str) -> list[str]:
    return sorted(re.findall(r"(?:^  |/ )(--[a-z-]+)", help_text, re.M))


def arguments_of(call: Any) -> dict[str, Any]:
    parameters = [p for p in inspect.signature(call).parameters.values() if p.name != "self"]
    keywords = [p.name for p in parameters if p.kind == p.KEYWORD_ONLY]
    for options in (p.annotation for p in parameters if p.kind == p.VAR_KEYWORD):
        keywords += [name for kind in typing.get_args(options) for name in kind.__annotations__]
    return {
        "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
        "keywords": keywords,
        "defaults": {p.name: repr(p.default) for p in parameters if p.default is not p.empty},
    }


def _printed(*words: str) -> str:
    command = [sys.executable, "-P", "-m", "gwsat", *words]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _surface() -> dict[str, Any]:
    things = {name: getattr(gwsat, name) for name in gwsat.__all__}
    for plugin in _PLUGINS:
        module = import_module(f"gwsat.plugins.{plugin}")
        things |= {f"plugins.{plugin}.{name}": getattr(module, name) for name in module.__all__}
    calls, attributes = {}, {}
    for name, thing in things.items():
        if dataclasses.is_dataclass(thing):
            every = {*dir(thing), *(field.name for field in dataclasses.fields(thing))}
            attributes[name] = sorted(each for each in every if not each.startswith("_"))
        elif not (isinstance(thing, type) and issubclass(thing, Exception)):
            calls[name] = arguments_of(thing)
            for method, call in inspect.getmembers(thing, inspect.isroutine):
                if not method.startswith("_") and call.__module__.startswith("gwsat"):
                    calls[f"{name}.{method}"] = arguments_of(call)
    return {
        "names": gwsat.__all__,
        "calls": calls,
        "attributes": attributes,
        "flags": {command: flags_in(_printed(command, "--help")) for command in _COMMANDS},
        "fields": {
            run: sorted(set(paths_in(json.loads(_printed(*run.split(), "--json")))))
            for run in _RUNS
        },
        "stages": sorted(import_module("gwsat.solver.portfolio").stage_names()),
    }


def _objects(is_first: bool) -> dict[str, object]:
    formula = gwsat.Formula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, Fraction(7, 2)])
    tea, nap = formula.variable("tea"), formula.variable("nap")
    formula.add_at_most([1, 2, tea, nap], 2)
    formula.add_soft_group([[tea], [nap, 2]], 2, priority=1)
    if not is_first:
        formula.add_soft([nap], -1, name="awake")
    return {
        "formula": formula,
        "solver": gwsat.Solver(formula),
        "result": gwsat.solve(formula),
        "cut": gwsat.max_cut([("a", "b", 2), ("b", "c", 3), ("a", "c", 1)]),
        **({} if is_first else {"qubo": gwsat.qubo({("a", "a"): -1, ("a", "b"): 3})}),
    }


def _store(name: str, content: dict[str, Any]) -> None:
    with (_STORED / name).open("x") as file:  # what was recorded never changes
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    (commit,) = sys.argv[1:]
    is_first, meanings = commit == _FIRST_RELEASE, {}
    for program in FIRST_PROGRAMS + ([] if is_first else LATER_PROGRAMS):
        with suppress(ValueError, TypeError):  # a refusal is no promise
            meanings[program] = outcome(program)
    _store(f"meanings-{commit}.json", meanings)
    (_STORED / f"objects-{commit}.pickle").write_bytes(pickle.dumps(_objects(is_first)))
    if not is_first:
        _store(f"surface-{commit}.json", _surface())


if __name__ == "__main__":
    main()
