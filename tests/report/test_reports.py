import json
import os
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.source import open_source
from gwsat.library.results import result_of
from gwsat.options import Options
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.generators import random_formula
from tests.comparing import FORMULA, mock, results

EXAMPLES = Path(__file__).parents[2] / "cnf_examples"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data.strip())

    @property
    def is_self_contained(self):
        return "script" not in self.tags and all(link.startswith("#") for link in self.links)


@pytest.mark.parametrize(
    ("command", "file"), [("solve", "mixed.cnf"), ("maxcut", "graph.txt"), ("dicut", "graph.txt")]
)
def test_a_runs_page_shows_its_result(cli, tmp_path, command, file):
    path = tmp_path / "page.html"
    done = cli(command, EXAMPLES / file, "--method", "gw", "--json", "--report", path)
    fields, page = json.loads(done.stdout), Page(path)
    assert (done.stderr, page.is_self_contained, page.tags.count("svg")) == ("", True, 2)
    answer = fields.get("cost", fields.get("value"))
    assert {str(answer), "relaxation's bound", "rounding"} <= set(page.texts)
    ratios = [f"guarantee ({each['ratio']:.4f})" for each in [fields["guarantee"]] if each]
    assert [text for text in page.texts if text.startswith("guarantee (")] == ratios


@pytest.mark.parametrize(
    "text", ["c\n", "h 1 0\nh -1 0\n", f"{2**63 - 1} 1 0\n{2**63 - 2} -1 0\n", ".1 1 0\n.1 -1 0\n"]
)
def test_a_degenerate_run_has_a_page_too(cli, write, tmp_path, text):
    done = cli("solve", write(text), "--json", "--report", tmp_path / "page.html")
    assert done.stderr == ""
    assert json.loads(done.stdout)["status"] in Page(tmp_path / "page.html").texts


def test_the_histogram_holds_the_samples_that_the_summary_counts(write):
    formula = read_formula(open_source(write("0.5 1 2 0\n1.5 -1 2 3 0\n2 -2 0\n1 -3 0\n.25 0\n")))
    run = Run(formula, Options(method="gw"), Budget(), Listener())
    run.solve()
    samples, ways = run.sampling.values(run.reduction), result_of(run).rounding
    assert ways
    for way in ways:
        assert np.allclose(
            [way.mean, float(way.best)], [f(samples[way.name]) for f in (np.mean, max)]
        )


def test_an_unwritable_report_is_found_before_the_solve(cli, write, tmp_path):
    done = cli("solve", write(FORMULA), "--report", tmp_path / "no/page.html")
    assert (done.returncode, done.stdout, "cannot be written" in done.stderr) == (1, "", True)


def test_names_stay_text_in_pages_tables_and_commands(cli, write, tmp_path):
    files = ["=1+1.wcnf", "<script>a<b> $(true); {old} '.wcnf", os.fsdecode(b"\xff\x1b[2J\n.wcnf")]
    solvers = ["@<img src>", "_$\\frac$ [/b] 名"]
    for name in files:
        write(FORMULA, name)
    out = tmp_path / "out"
    done = cli("compare", tmp_path, "--out", out, "--quiet", *(mock("ok", n) for n in solvers))
    assert (done.returncode, done.stderr) == (0, "")
    assert all(name in done.stdout for name in solvers)
    escaped = r"\udcff\x1b[2J\n.wcnf"
    assert {(row["solver"], row["instance"], row["status"]) for row in results(out)} == {
        (solver, instance, "optimal")
        for solver in ("'" + solvers[0], solvers[1])
        for instance in ("'" + files[0], files[1], escaped)
    }
    page = Page(out / "report.html")
    assert (page.is_self_contained, "img" in page.tags, page.tags.count("svg")) == (True, False, 3)
    assert {*files[:2], escaped, *solvers, "virtual best"} <= set(page.texts)


def test_a_page_credits_each_answer_to_its_stage_and_has_no_empty_panel(cli, write, tmp_path):
    path = tmp_path / "page.html"
    formula = write(random_formula(0, 300, 3000, (3, 3), heaviest=9).text())
    done = cli("solve", formula, "--time-limit", 1.5, "--report", path)
    texts = [text for text in Page(path).texts if text]
    legend, table = (at for at, text in enumerate(texts) if text == "local search")
    # Only the first answer, a guess, comes from elsewhere.
    assert "start" in texts[:legend]
    assert 0 < int(texts[table + 1]) < done.stdout.count("\no ")
    assert "Rounded samples" not in texts
    cli("solve", write("h 0\n"), "--report", path)
    assert not {"Stages", "Answer and bound over time"} & set(Page(path).texts)
