"""Holds the user's choices for reading a file or an object, and routes errors and warnings."""

from collections.abc import Hashable

from gwsat.formats.source import Source, python_warning
from gwsat.model.errors import InputError
from gwsat.model.records import keyword_record

OPB_FORMATS = ("opb", "wbo")
FORMULA_FORMATS = ("cnf", "wcnf", *OPB_FORMATS)
EDGE_LIST_FORMATS = ("edgelist", "arcs", "symmetric")
MATRIX_FORMATS = ("matrix", "laplacian")
GRAPH_FORMATS = (
    *EDGE_LIST_FORMATS,
    *MATRIX_FORMATS,
    *("adjlist", "gset", "metis", "dimacs", "mtx", "tsplib", "graphml", "gexf", "gml", "pajek"),
)
USUAL_WEIGHT = "weight"


@keyword_record
class Choices:
    """Holds `--format`, `--header` and `--weight`. By default the input's content decides."""

    format: str | None = None
    header: bool | None = None
    weight: Hashable = USUAL_WEIGHT  # None gives every edge the weight 1
    are_flags: bool = False  # whether advice is spelt as flags, and not as keyword arguments
    is_quiet: bool = False  # whether warnings about an object are suppressed

    def __post_init__(self) -> None:
        if self.header not in (None, False, True):
            raise InputError(f"header must be True, False or None, not {self.header!r}")
        if not isinstance(self.weight, Hashable) or callable(self.weight):
            raise InputError(f"weight must name a column or an attribute, not {self.weight!r:.60}")

    def require_format(self, known: tuple[str, ...]) -> None:
        if self.format is not None and self.format not in known:
            raise InputError(f"the format must be one of {', '.join(known)}, not {self.format!r}")

    @property
    def are_none(self) -> bool:
        return (self.format, self.header, self.weight) == (None, None, USUAL_WEIGHT)

    @property
    def names_a_weight(self) -> bool:
        return self.weight not in (None, USUAL_WEIGHT)

    def advice(self, name: str, value: object) -> str:
        """Spells a choice as the user would type it: as a flag, or as a keyword argument."""
        if not self.are_flags:
            return f"{name}={value!r:.40}"
        if isinstance(value, bool):
            return f"--{name}" if value else f"--no-{name}"
        return f"--{name} {'none' if value is None else value!s:.40}"


NO_CHOICES = Choices()


@keyword_record
class Reading:
    """Carries the choices for reading one graph, and reports errors and warnings at a place.

    A place is an offset in the file's text, or the index of one of an object's edges.
    """

    directed: bool
    choices: Choices
    source: Source | None = None
    # A QUBO is read as a directed graph with loops: Q[i, j] is an arc (i, j) of weight -Q[i, j].
    is_qubo: bool = False

    @property
    def format(self) -> str | None:
        return self.choices.format

    def advice(self, name: str, value: object) -> str:
        return self.choices.advice(name, value)

    def refuse_named_weight(self, subject: str) -> None:
        if self.choices.names_a_weight:
            advice = self.advice("weight", self.choices.weight)
            raise self.error(f"{advice} chooses nothing in {subject}")

    def error(self, cause: str, place: int | None = None) -> InputError:
        if self.source is not None:
            return self.source.error(cause, place)
        return InputError(cause if place is None else f"edge {place}: {cause}")

    def warn(self, cause: str, place: int | None = None) -> None:
        if self.source is not None:
            self.source.warn(cause, place)
        elif not self.choices.is_quiet:
            python_warning(cause if place is None else f"edge {place}: {cause}")
