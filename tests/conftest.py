import subprocess

import pytest
from hypothesis import settings

from scripts.bench.benchmarking import GWSAT
from scripts.checks.veripb import CHECKER, NO_CHECKER

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "cli" in item.fixturenames:  # each command takes a process of its own
            item.add_marker("slow")


@pytest.fixture
def cli():
    def run(*arguments, stdin=None):
        command = [GWSAT, *map(str, arguments)]
        return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=100)

    return run


@pytest.fixture
def veripb():
    return CHECKER or pytest.skip(NO_CHECKER)


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="formula.wcnf"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
