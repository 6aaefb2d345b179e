import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from benchmarking import GWSAT

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/planning.md"])
def test_the_python_examples_run(page):
    failed, attempted = doctest.testfile(str(ROOT / page), module_relative=False)
    assert (failed, attempted > 2) == (0, True)


def test_the_certificate_example_runs(tmp_path):
    (tmp_path / "cnf_examples").symlink_to(ROOT / "cnf_examples")
    script = re.search("```sh\n(.*?)```", (ROOT / "docs/certificates.md").read_text(), re.S)[1]
    environment = {**os.environ, "PATH": f"{Path(GWSAT).parent}:{os.environ['PATH']}"}
    output = subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, text=True
    )
    assert "certificate: valid" in output
    assert "solution: valid" in output


def test_the_papers_experiments_keep_their_order():
    command = [sys.executable, ROOT / "scripts/paper_experiments.py", "--sizes", "30"]
    rows = subprocess.check_output(command, text=True).splitlines()[1:]
    assert len(rows) == 4
    for row in rows:
        relaxation, expected, sampled, improved, _ = map(float, row.split()[2:])
        assert max(expected, sampled) <= improved <= relaxation
