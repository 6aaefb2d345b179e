import re
from pathlib import Path

import pytest

import gwsat
from gwsat.kernels import native
from gwsat.parameters import LNS, OLL, TABLE, overridden


class Recorder:
    """Notes which of OLL's parameters a kernel reads."""

    def __init__(self, names):
        self.names = names

    def __getattr__(self, name):
        self.names.append(name)
        return getattr(OLL, name)


def test_each_parameter_is_used_and_within_its_range():
    source = "".join(path.read_text() for path in Path(gwsat.__file__).parent.rglob("*.py"))
    native.Oll(native.Engine(False), Recorder(read := []))
    source += " ".join(f" OLL.{name}" for name in read)
    assert not TABLE.keys() - set(re.findall(r"\b[A-Z]+\.[a-z_]+", source))
    assert not [name for name, entry in TABLE.items() if not entry.allows(entry.default)]


def test_an_override_ends_with_its_block():
    with overridden({"LNS.share": 7}):
        assert LNS.share == 7
    assert LNS.share == TABLE["LNS.share"].default != 7


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"LNS.shares": 1}, "no parameter LNS.shares"),
        ({"LNS.share": 7, "LNS.core_boosts": (1, -1)}, "LNS.core_boosts must be from 0.01"),
    ],
)
def test_a_bad_override_changes_nothing(values, message):
    with pytest.raises(ValueError, match=message), overridden(values):
        pass
    assert LNS.share == TABLE["LNS.share"].default
