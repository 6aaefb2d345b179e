import doctest
import importlib
import sys

import pytest


@pytest.mark.parametrize("name", ["rc2", "dimod", "cpmpy"])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"gwsat.plugins.{name}"))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", ["dimod", "cpmpy"])
def test_a_missing_extra_is_named(monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"gwsat.plugins.{name}", raising=False)
    with pytest.raises(ModuleNotFoundError, match=rf'pip install "\.\[{name}\]"'):
        importlib.import_module(f"gwsat.plugins.{name}")
