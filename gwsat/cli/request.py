"""Which instance a command is about."""

from dataclasses import dataclass

import click

from gwsat.formats.instances import read_instance
from gwsat.formats.reading import FORMULA_FORMATS, GRAPH_FORMATS, NO_CHOICES, USUAL_WEIGHT, Choices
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
    choices: Choices = NO_CHOICES

    def __post_init__(self) -> None:
        if (self.together or self.apart) and self.problem != "maxcut":
            raise click.UsageError("--together and --apart need --problem maxcut")
        is_formula, choices = self.problem == "maxsat", self.choices
        if is_formula and (choices.header is not None or choices.weight != USUAL_WEIGHT):
            raise click.UsageError("--header and --weight need --problem maxcut or dicut")
        formats = FORMULA_FORMATS if is_formula else GRAPH_FORMATS
        if choices.format not in (None, *formats):
            raise click.UsageError(f"for {self.problem}, --format is one of {', '.join(formats)}")

    def read(self, warn: Warn, limit: TextLimit = DEFAULT_LIMIT) -> Instance:
        with reading(name_of(self.file)):
            instance = read_instance(
                open_source(self.file, warn, limit), self.problem, self.choices
            )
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
    variables = instance.variable_count - instance.helper_count
    own = f"{variables} variables, {hard - instance.encoded_count} hard and {soft} soft clauses"
    encoded = f", and counting constraints as {instance.encoded_count} more"
    return own + encoded * bool(instance.encoded_count)
