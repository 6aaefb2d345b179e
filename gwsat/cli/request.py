"""Which instance a command is about."""

from dataclasses import dataclass

import click

from gwsat.formats.instances import read_instance
from gwsat.formats.source import Warn, name_of, open_source
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.model.errors import reading
from gwsat.model.graph import Graph, Pair
from gwsat.model.reduction import Instance

NamedPairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Request:
    file: str
    problem: str
    together: NamedPairs = ()
    apart: NamedPairs = ()

    def __post_init__(self) -> None:
        if (self.together or self.apart) and self.problem != "maxcut":
            raise click.UsageError("--together and --apart need --problem maxcut")

    def read(self, warn: Warn, limit: TextLimit = DEFAULT_LIMIT) -> Instance:
        with reading(name_of(self.file)):
            instance = read_instance(open_source(self.file, warn, limit), self.problem)
        if not isinstance(instance, Graph) or not (self.together or self.apart):
            return instance
        names = {str(name): name for name in instance.names}

        def resolved(pairs: NamedPairs) -> list[Pair]:
            return [(names.get(one, one), names.get(other, other)) for one, other in pairs]

        return instance.restricted(resolved(self.together), resolved(self.apart))


def describe(instance: Instance) -> str:
    if isinstance(instance, Graph):
        links = "arcs" if instance.directed else "edges"
        return f"{instance.variable_count} vertices, {len(instance.weights)} {links}"
    hard, soft = instance.hard_count, len(instance.clauses) - instance.hard_count
    return f"{instance.variable_count} variables, {hard} hard and {soft} soft clauses"
