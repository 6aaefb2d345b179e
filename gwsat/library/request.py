"""Says which instance a call is about, and reads it."""

from collections.abc import Mapping
from typing import Any

from gwsat.formats.containers import is_frame
from gwsat.formats.instances import GRAPH_PROBLEMS, PROBLEMS, read_instance
from gwsat.formats.reading import NO_CHOICES, USUAL_WEIGHT, Choices
from gwsat.formats.source import Warn, is_file_like, opened
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance, Pair
from gwsat.model.records import record
from gwsat.runtime.forking import NO_FORK


@record
class Request:
    source: Any  # a path, or a graph or QUBO as an object; formulas as objects go through Formula
    problem: str
    together: Any = ()
    apart: Any = ()
    choices: Choices = NO_CHOICES

    def __post_init__(self) -> None:
        choices = self.choices
        if self.problem not in PROBLEMS:
            raise InputError(f"problem must be one of {', '.join(PROBLEMS)}, not {self.problem!r}")
        has_pairs = not all(
            isinstance(x, tuple | list) and not x for x in (self.together, self.apart)
        )
        if has_pairs and self.problem != "maxcut":
            raise InputError(f"forced pairs need {choices.advice('problem', 'maxcut')}")
        if self.problem == "maxsat" and (choices.header, choices.weight) != (None, USUAL_WEIGHT):
            raise InputError(
                f"header and weight need a graph: {choices.advice('problem', 'maxcut')}"
            )

    @property
    def is_graph(self) -> bool:
        return self.problem in GRAPH_PROBLEMS

    def read(self, warn: Warn, limit: TextLimit = DEFAULT_LIMIT) -> Instance:
        if is_file_like(self.source):
            with opened(self.source, warn, limit) as source:
                instance = read_instance(source, self.problem, self.choices)
        elif self.problem == "qubo":
            with NO_FORK:
                from gwsat.formats.qubos import qubo_from

            instance = qubo_from(self.source, self.choices)
        else:
            with NO_FORK:
                from gwsat.formats.graphs import graph_from

            instance = graph_from(
                self.source, directed=self.problem == "dicut", choices=self.choices
            )
        return self.with_pairs(instance) if isinstance(instance, Graph) else instance

    def with_pairs(self, instance: Graph) -> Graph:
        pairs = [_listed(self.together, "together"), _listed(self.apart, "apart")]
        if self.choices.are_flags and any(pairs):  # a command line can only spell a name as text
            names: dict[Any, Any] = {str(name): name for name in instance.names}
            pairs = [[(names.get(u, u), names.get(v, v)) for u, v in each] for each in pairs]
        return instance.restricted(*pairs)


def _listed(pairs: Any, name: str) -> list[Pair]:
    if is_frame(pairs):
        return list(pairs.itertuples(index=False))
    # A mapping's keys, its items or its true values might be meant.
    if isinstance(pairs, Mapping) and not all(isinstance(k, tuple) and v for k, v in pairs.items()):
        raise InputError(f"{name} must be pairs of vertices: give a mapping's items() or keys()")
    return list(pairs)
