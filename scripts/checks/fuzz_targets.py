"""What fuzzing asks of a reader: any bytes are refused with InputError, or read consistently."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from gwsat.compare.records import Limits
from gwsat.compare.scoring import Comparison, score_rows
from gwsat.compare.store import Store
from gwsat.compare.tables import ranking_cells, results_csv
from gwsat.compare.transcript import Transcript
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.graphs import read_graph
from gwsat.formats.instances import read_instance
from gwsat.formats.qubos import read_qubo
from gwsat.formats.reading import GRAPH_FORMATS, NO_CHOICES, Choices
from gwsat.formats.solutions.assignments import read_solution
from gwsat.formats.solutions.best_known import read_best_known
from gwsat.formats.source import Source, source_of
from gwsat.library.certifying import certificate_of
from gwsat.model.clauses import MAX_SUM, FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance
from gwsat.options import Options
from gwsat.preprocess.exact_form import ExactCosts
from gwsat.preprocess.reduction import normalise
from gwsat.proof.certificate_file import certificate_limit, certificate_text, opened_certificate
from gwsat.proof.check.checker import check_certificate
from gwsat.proof.check.steps import Step, check_steps
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.checks import oracles, provers
from scripts.generators import random_edges, random_formula, rudy_text

_TESTS = Path(__file__).parents[2] / "tests"
_CHOICES = [
    *(Choices(format=name) for name in GRAPH_FORMATS),
    *(Choices(header=header) for header in (False, True)),
    *(Choices(weight=weight, are_flags=True) for weight in (None, "cost", "1", "3")),
]
# Beyond this an input is read, and left at that.
_MOST_VARIABLES = 10_000


def _source(content: bytes, name: str = "input") -> Source:
    return source_of(name, content, lambda _: None)


@cache
def _instances() -> list[tuple[Instance, int, list[str]]]:
    """Each with its optimum, and the relaxations that apply."""
    found: list[tuple[Instance, int | None, list[str]]] = []
    for longest, names in ((2, ["2sat", "llz"]), (3, ["kz"]), (4, ["mix"])):
        formula = random_formula(longest, 5, 14, (1, longest), hard=1, heaviest=9)
        flat = read_formula(_source(formula.text().encode()))
        found.append((flat, oracles.least_cost_by_table(formula), names))
    wide = read_formula(_source((_TESTS / "stored" / "wide.wcnf").read_bytes()))
    found.append((wide, 10**30 + 4, []))
    edges = random_edges(0, 6, 14, (-2, 9))
    for problem in ("maxcut", "dicut"):
        graph = read_instance(_source(rudy_text(6, edges).encode()), problem)
        found.append((graph, oracles.heaviest_cut_by_table(6, edges, problem == "dicut"), ["auto"]))
    return [(instance, best, names) for instance, best, names in found if best is not None]


def _keeps_its_cost(instance: Instance) -> None:
    if instance.variable_count <= _MOST_VARIABLES:
        reduction = normalise(instance)
        values = np.arange(reduction.working.variable_count) % 3 == 0
        if (cost := instance.cost(reduction.expand(values))) is not None:
            assert cost - reduction.fixed_cost == reduction.working.cost(values)


def formula(content: bytes) -> None:
    for name in ("input.cnf", "input.wcnf"):
        with contextlib.suppress(InputError):
            flat = read_formula(_source(content, name))
            variables = np.abs(flat.clauses.literals)
            assert ((variables >= 1) & (variables <= flat.variable_count)).all()
            assert len(flat.weights) == len(flat.hard) == len(flat.clauses)
            assert flat.total_weight < 2**64 - 1
            _keeps_its_cost(flat)


def opb(content: bytes) -> None:
    flat = read_formula(_source(content, "input.opb"))
    variables = np.abs(np.append(flat.clauses.literals, flat.sums.terms.literals))
    assert ((variables >= 1) & (variables <= flat.variable_count)).all()
    assert len(flat.weights) == len(flat.hard) == len(flat.clauses)
    for literals, coefficients, degree in flat.sums:
        assert len(set(map(abs, literals))) == len(literals)
        assert 0 < min(coefficients) < degree <= sum(coefficients) <= MAX_SUM
        assert max(coefficients) <= degree
    _keeps_its_cost(flat)


def graph(content: bytes) -> None:
    for choices in (NO_CHOICES, _CHOICES[zlib.crc32(content) % len(_CHOICES)]):
        with contextlib.suppress(InputError):
            read = read_graph(_source(content), directed=len(content) % 2 == 1, choices=choices)
            ends = np.append(read.tails, read.heads)
            assert ((ends >= 1) & (ends <= read.variable_count)).all()
            assert len(read.names) == read.variable_count
            assert 0 <= read.highest_cost < 2**63
            _keeps_its_cost(read)


def qubo(content: bytes) -> None:
    read = read_qubo(_source(content))
    if read.variable_count <= _MOST_VARIABLES:
        values = np.arange(read.variable_count) % 3 != 1
        value, cost = read.value(values), read.cost(values) or 0
        is_exact = not read.is_rounded or ExactCosts(read).cost(values) == cost
        assert not is_exact or float(value) == float(read.scale.exact(cost) + read.offset)


def solution(content: bytes) -> None:
    transcript = Transcript(5)
    transcript.feed(content, 0.0)
    transcript.close(1.0, was_killed=False)
    for instance, _, _ in (_instances()[0], _instances()[-1]):
        with contextlib.suppress(InputError):
            values = read_solution(_source(content), instance).assignment
            assert values is None or len(values) == instance.variable_count


def best_known(content: bytes) -> None:
    rows = read_best_known(_source(content))
    assert all(row.cost >= 0 for row in rows if row.name.endswith("a.wcnf"))


def certificate(content: bytes) -> None:
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        for instance, best, _ in _instances():
            limit = certificate_limit(instance)
            with (
                contextlib.suppress(InputError),
                opened_certificate(file.name, lambda _: None, limit) as claim,
            ):
                check_certificate(claim, instance)
                assert claim.bound >= best if isinstance(instance, Graph) else claim.bound <= best


@cache
def _proofs() -> list[tuple[FlatFormula, int, list[Step]]]:
    """Formulas with their optima, and the steps that prove those."""
    found = []
    for prover, seed in product(provers.PROVERS, (1, 2, 4, 5, 6, 7)):
        instance = provers.formula_for(prover, seed)
        if (best := provers.least_cost(instance)) is not None:
            found.append(
                (provers.flat_of(instance), best, provers.proved(prover, instance, seed)[2])
            )
    return [each for each in found if each[2]]


def step(content: bytes) -> None:
    """Two bytes choose a proof and a step, and the rest takes that step's place."""
    if len(content) > 1:
        formula, best, steps = _proofs()[content[0] % len(_proofs())]
        place = content[1] % len(steps)
        changed = [*steps[:place], (steps[place][0], content[2:]), *steps[place + 1 :]]
        for bound in (best, best + 1):
            with contextlib.suppress(InputError):
                check_steps(changed, formula, bound)
                assert bound == best


def runs(content: bytes) -> None:
    limits = Limits(5.0, 32768, 2.0)  # those of the seed
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "runs.jsonl").write_bytes(content)
        with contextlib.closing(Store(Path(folder), limits, [])) as store:
            records = {str(number): each for number, each in enumerate(store.records.values())}
    if records:
        rows = score_rows({("instance", 0): records}, {}, lambda _: None)
        comparison = Comparison(limits, list(records), rows)
        assert all(0 <= bounds.score <= 1 for bounds in comparison.ranking())
        assert results_csv(comparison).encode()
        assert ranking_cells(comparison)


TARGETS: dict[str, Callable[[bytes], None]] = {
    target.__name__: target
    for target in (formula, opb, graph, qubo, solution, best_known, certificate, step, runs)
}


def try_input(target: str, content: bytes) -> None:
    with contextlib.suppress(InputError):
        TARGETS[target](content)


def _certificates() -> list[str]:
    texts = []
    for instance, _, names in _instances():
        for name in names:
            options = Options(method="gw", relaxation=name, triangles=name == "auto")
            run = Run(instance, options, Budget(), Listener())
            run.bound()
            texts.append(b"".join(certificate_text(certificate_of(run))).decode())
        run = Run(instance, Options(certifies=True, exact=True), Budget(), Listener())
        run.solve()
        with contextlib.closing(run):
            texts.append(b"".join(certificate_text(certificate_of(run))).decode())
    texts += [path.read_text() for path in sorted(_TESTS.glob("stored/wide-*.json"))]
    return [*texts, texts[0].replace("cholesky", "dominance")]


_TSPLIB = "NAME: t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: "
_TEXTS = {
    "formula": ["p cnf+ 3 3\n1 2 0\n1 2 -3 >= 2\nw 2*1 3*-2 <= 4\n"],
    "opb": [
        "* #variable= 4 #constraint= 2\nmin: -2 x1 x2 +3 ~x3 ;\n+2 x1 +3 x2 x4 = 3 ;\n1 x3 >= 1;\n",
        "max: 1.5*a - b[1,2] +7e30 ~a c ;\r\n* note\na + 2 c +3*b[1,2] < 5; a -2 c != 1 ;",
        "soft: 6 ;\n[2] +1 x1 +1 x2 >= 1 ;\n[5] +99999999999999999999 x1 +3 x2 +2 x3 <= 4 ;\n",
    ],
    "graph": [
        _TSPLIB + "GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.5 4\n3 -1 9\nEOF\n",
        _TSPLIB + "EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\nEOF\n",
        "%%MatrixMarket matrix array real general\n2 2\n0\n1.5\n1e-3\n0\n",
        "a b {'weight': 2}\nb c {}\n",
        "(0, 1);(1, 1);{'weight': Fraction(1, 3), 'note': 'a;b'}\n",
        "% METIS\n3 2 011 1\n5 2 4\n6 1 4 3 9\n7 2 9\n",
        "#\n# GMT Thu Jan  1 00:00:00 1970\n#\na b c\nb c\nc\n",
        "2 -1 -1 0\n-1 1 0 0\n-1 0 1.5 -.5\n0 0 -.5 .5\n",
        '*Vertices 2\n1 "a b"\n2 c\n*Edges\n1 2 1.5\n',
        'graph [ node [ id 0 label "a" ] node [ id 1 ] edge [ source 0 target 1 weight 2 ] ]\n',
    ],
    "qubo": [
        "c three\np qubo 0 3 2 2\n0 0 -2\n2 2 1.5\n0 1 3\n1 2 -4e0\n",
        "-1,2.5\n0.12345678901234567,1/3\n",
        "0 1 -7\n1 2 3\n2 0 4\n",
        "3 4\n1 1 -2\n1 2 3\n2 3 -1e30\n3 3 1\n",
        "i,j,value\na,a,-1.5\na,b,2\n",
        ",a,b\na,-1,2\nb,0,-3\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 -1\n2 1 2\n",
    ],
    "solution": [
        "c fine\no 12\nc LB 3\ns OPTIMUM FOUND\nv 01101\n",
        "o 1.5\nv 1 -2 3\nv -4 5 0\n",
        "o 7\nS 1 '3' $'\\x36'\n",
        "7\n1 -1 1 1 -1\n",
        "Solution: [True, False, 1.0, 0, 1]\n-8.0 Energy of solution\n",
        "SAT\n1 -2 3 -4 5 0\n",
        "0.1/0.2\to 3\nv x1 ~x2 +3 -x4 5\nv 1 0 1 1 0\nv 0\n",
        '{"status": "feasible", "cost": 3, "assignment": "10010"}\n',
    ],
    "best_known": [
        "file,best_known,best_is_optimal\na.wcnf.xz,12,yes\nb.cnf,,\n",
        'Title\nInstance;Best cost\n"a.wcnf";1 234,5\nb;1.5E+01\n',
        "a.wcnf, 5\nb.wcnf.gz, -1\n",
    ],
}


def seeds(target: str) -> list[bytes]:
    texts = _certificates() if target == "certificate" else _TEXTS.get(target, [])
    found = [text.encode() for text in texts]
    if target in ("formula", "graph"):
        paths = sorted([*_TESTS.glob("inputs/*"), *_TESTS.glob("field/*")])
        paths = [path for path in paths if path.name != "expected.csv" and path.suffix != ".sol"]
        found += [p.read_bytes() for p in paths if ("cnf" in p.name) == (target == "formula")]
    if target == "step":
        for number, (_, _, steps) in enumerate(_proofs()):
            last_of_each_kind = {kind: place for place, (kind, _) in enumerate(steps[:256])}
            found += [bytes([number, at]) + steps[at][1] for at in last_of_each_kind.values()]
    if target == "runs":
        found.append((_TESTS / "stored" / "comparison-v1.jsonl").read_bytes())
    return [*found, gzip.compress(found[0], mtime=0)]
