import math

import pytest

import gwsat
from gwsat.runtime import memory
from gwsat.runtime.container import container_limit
from scripts.generators import random_formula


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/\n", {"memory.max": "4096\n"}, 4096),
        ("0::/\n", {"memory.max": "max\n"}, math.inf),
        ("0::/job/step\n", {"job/memory.max": "100", "job/step/memory.max": "700"}, 100),
        ("4:cpu,memory:/docker/f0\n0::/\n", {"memory/memory.limit_in_bytes": "900"}, 900),
        ("4:memory:/\n", {"memory/memory.limit_in_bytes": "9223372036854771712"}, math.inf),
        ("3:cpu:/job\n", {"memory/job/memory.limit_in_bytes": "5"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_least_limit_of_a_group_and_those_above_it(tmp_path, groups, files, limit):
    for name, text in (files | ({"groups": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert container_limit(f"{tmp_path}/groups", str(tmp_path)) == limit


def test_a_run_keeps_to_the_containers_limit(monkeypatch):
    monkeypatch.setattr(memory, "_container_limit", lambda: 2 * memory.MEGABYTE)
    result = gwsat.solve(random_formula(0, 60, 500, (2, 3)), memory_limit=10**6)
    assert result.status == "feasible"
    assert any("the container's memory limit of 2 MB leaves 0" in note for note in result.notes)
