"""What a release offered is still there. Each tests/stored/surface-*.json lists one release's."""

import dataclasses
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import gwsat
from gwsat.solver.portfolio import stage_names
from scripts.checks.record_release import arguments_of, flags_in, paths_in

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=sorted(ROOT.glob("tests/stored/surface-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def named(name):
    parts = name.split(".")
    if parts[0] == "plugins":
        return reduce(getattr, parts[2:], import_module(f"gwsat.plugins.{parts[1]}"))
    return reduce(getattr, parts, gwsat)


def test_names_and_attributes(released):
    assert set(released["names"]) <= set(gwsat.__all__)
    assert all(getattr(gwsat, name) for name in gwsat.__all__)
    for name, attributes in released["attributes"].items():
        kind = named(name)
        assert set(attributes) <= {*dir(kind), *(each.name for each in dataclasses.fields(kind))}
    assert set(released.get("stages", ())) - {"sat search"} <= set(stage_names())  # it is retired


def test_arguments_keep_their_names_places_and_defaults(released):
    for name, then in released["calls"].items():
        now = arguments_of(named(name))
        assert now["positional"][: len(then["positional"])] == then["positional"], name
        assert set(then["keywords"]) <= {*now["keywords"], *now["positional"]}, name
        assert set(now["positional"]) - set(now["defaults"]) <= set(then["positional"]), name
        assert then.get("defaults", {}).items() <= now["defaults"].items(), name


def test_flags(released, cli):
    for command, flags in released["flags"].items():
        assert set(flags) <= set(flags_in(cli(command, "--help").stdout)), command


def test_json_fields(released, cli):
    for line, fields in released["fields"].items():
        command, file, *flags = line.split()
        printed = json.loads(cli(command, ROOT / file, *flags, "--json").stdout)
        assert set(fields) <= set(paths_in(printed)), line
