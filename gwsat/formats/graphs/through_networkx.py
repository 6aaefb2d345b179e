"""Reads GraphML, GEXF, GML and Pajek files through NetworkX, if it is installed."""

import io
import re
from importlib.util import find_spec
from typing import Any

from gwsat.formats.graphs.libraries import networkx_graph
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source, decoded_names
from gwsat.model.graph import Graph
from gwsat.runtime.forking import NO_FORK

TITLES = {"graphml": "GraphML", "gexf": "GEXF", "gml": "GML", "pajek": "Pajek"}
_CONVERT = "save it as an edge list"


def read_through_networkx(source: Source, kind: str, reading: Reading) -> Graph:
    title = TITLES[kind]
    if find_spec("networkx") is None:
        raise source.error(f"reading {title} needs NetworkX: pip install networkx, or {_CONVERT}")
    if kind in ("graphml", "gexf") and (entity := source.text.find(b"<!ENTITY")) >= 0:
        raise source.error(f"{title} that defines entities is not read: {_CONVERT}", entity)
    try:
        graph = _parsed(source, kind)
    except MemoryError:
        raise
    except Exception as error:  # on a damaged file, NetworkX may raise anything
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise source.error(f"NetworkX cannot read this as {title} ({cause}): {_CONVERT}") from None
    if not _is_fully_read(source, kind, graph):
        raise source.error(f"NetworkX reads only a part of this {title} file: {_CONVERT}")
    values = (value for *_, data in graph.edges(data=True) for value in data.values())
    if kind == "pajek" and any(isinstance(each, float) and abs(each) >= 2**53 for each in values):
        raise source.error(f"NetworkX rounds the large weights of this {title} file: {_CONVERT}")
    return networkx_graph(graph, reading)


def _parsed(source: Source, kind: str) -> Any:
    with NO_FORK:
        import networkx

    if kind in ("graphml", "gexf"):
        # The text may have been decoded, so its declared encoding no longer holds.
        text = re.sub(r"^\s*+<\?xml[^>]*+>", "", decoded_names(source.text))
        if kind == "gexf":
            return networkx.read_gexf(io.BytesIO(text.encode()))
        return networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True)
    lines = decoded_names(source.text).splitlines()
    if kind == "pajek":
        return networkx.parse_pajek(
            [line.strip() for line in lines if line.strip()[:1] not in ("", "%")]
        )
    graph = networkx.parse_gml(lines, label=None)
    labels = dict(graph.nodes(data="label"))
    is_labelled = None not in labels.values() and len(set(labels.values())) == len(labels)
    return networkx.relabel_nodes(graph, labels) if is_labelled else graph


def _is_fully_read(source: Source, kind: str, graph: Any) -> bool:
    """Tells whether NetworkX has read the whole file.

    It passes over further graphs and sections, and merges vertices that share a label.
    """
    if kind == "gml":
        return True
    if kind != "pajek":
        text = re.sub(rb"(?s)<!--.*?(-->|$)", b"", source.text)
        return bool(graph.number_of_edges() >= len(re.findall(rb"<(?:\w++:)?edge\s", text)))
    section = vertices = ""
    links: dict[str, int] = {}
    for _, _, words in source.lines(0, "%"):
        if words[0].startswith("*"):
            section = words[0].lower()
            vertices = "".join(words[1:2]) if section == "*vertices" else vertices
        elif section != "*vertices":
            links[section] = links.get(section, 0) + 1
    is_known = links.keys() <= {"*edges"} or links.keys() == {"*arcs"}
    is_directed_rightly = not links or graph.is_directed() == ("*arcs" in links)
    counts = (str(len(graph)), graph.number_of_edges())
    return is_known and is_directed_rightly and counts == (vertices, sum(links.values()))
