"""Reads graphs from files and from Python objects, by the same rules. See docs/formats.md."""

from gwsat.formats.graphs.files import read_graph
from gwsat.formats.graphs.objects import graph_from

__all__ = ["graph_from", "read_graph"]
