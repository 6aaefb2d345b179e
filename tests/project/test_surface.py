"""What a release offered is still there. Each tests/stored/surface-*.json lists one release's."""

import dataclasses
import inspect
import json
import re
import typing
from functools import reduce
from pathlib import Path

import pytest

import gwsat

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=sorted(ROOT.glob("tests/stored/surface-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_attributes(released):
    assert set(released["names"]) <= set(gwsat.__all__)
    assert all(getattr(gwsat, name) for name in gwsat.__all__)
    for name, attributes in released["attributes"].items():
        kind = getattr(gwsat, name)
        assert set(attributes) <= {*dir(kind), *(each.name for each in dataclasses.fields(kind))}


def test_arguments_keep_their_names_and_places(released):
    for name, arguments in released["calls"].items():
        parameters = inspect.signature(reduce(getattr, name.split("."), gwsat)).parameters.values()
        places = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
        places = [each for each in places if each != "self"]
        keywords = {p.name for p in parameters}
        for options in (p.annotation for p in parameters if p.kind == p.VAR_KEYWORD):
            keywords |= typing.get_args(options)[0].__annotations__.keys()
        required = {p.name for p in parameters if p.default is p.empty} - {"self", "options"}
        assert places[: len(arguments["positional"])] == arguments["positional"], name
        assert set(arguments["keywords"]) <= keywords, name
        assert required <= set(arguments["positional"]), name


def test_flags(released, cli):
    for command, flags in released["flags"].items():
        shown = re.findall(r"(?:^  |/ )(--[a-z-]+)", cli(command, "--help").stdout, re.M)
        assert set(flags) <= set(shown), command


def paths_in(value, above=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield above + key
            yield from paths_in(inner, f"{above}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from paths_in(inner, above)


def test_json_fields(released, cli):
    for line, fields in released["fields"].items():
        command, file, *flags = line.split()
        printed = json.loads(cli(command, ROOT / file, *flags, "--json").stdout)
        assert set(fields) <= set(paths_in(printed)), line
