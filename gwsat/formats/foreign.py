"""Refuses well-known formats that gwsat does not read, naming each and a way to convert it."""

import re

from gwsat.formats.source import Source

_HEAD_BYTES = 4096
_BY_NETWORKX = "load it with NetworkX's {}, and give the graph to gwsat.max_cut or write_edgelist"
_AS_OPB = "if all its variables are binary, write it as OPB, as SCIP can"
_AS_CSV = "save it as CSV, or load it in Python and give gwsat the object"

# Each row has a pattern for the first line that is not a comment, the format's name, and advice.
_BY_FIRST_LINE = (
    (rb"(minimi[sz]e|maximi[sz]e)\s*$|\\.*(problem|model)", "a linear program (LP)", _AS_OPB),
    (rb"\((set-|declare-)", "an SMT-LIB script", "convert it to CNF, as with Z3's tseitin-cnf"),
    (rb"a[ai]g( [0-9]+){5}", "an AIGER circuit", "convert it with aigtocnf"),
    (
        rb"(strict\s+)?(di)?graph\s*+(\w+\s*+|\"[^\"]*\"\s*+)?\{",
        "a Graphviz DOT file",
        _BY_NETWORKX.format("nx_pydot.read_dot"),
    ),
    (rb"LEDA\.GRAPH", "a LEDA graph", _BY_NETWORKX.format("read_leda")),
    (
        rb">>(graph|sparse)6<<",
        "graph6 or sparse6",
        _BY_NETWORKX.format("read_graph6 or read_sparse6"),
    ),
    (rb"33D32945 STP", "a SteinLib STP file", "keep the lines that start with E, without the E"),
    (rb"DL[\s,]+N\s*=", "a UCINET DL file", "export it as an edge list or a matrix"),
    (
        rb"\{\s*(\"|$)|\[\s*(\{|\[|$)",
        "JSON",
        "load it with json.load, and give the object to gwsat.max_cut or gwsat.solve",
    ),
)
_BY_FIRST_BYTES = {
    b"\x93NUMPY": "a NumPy array file",
    b"PAR1\x15": "a Parquet file",
    b"ARROW1\0": "an Arrow file",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5": "a MATLAB file",
    b"\xd0\xcf\x11\xe0": "an Excel file",
    b"SQLite format 3": "an SQLite database",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
}
_SURELY_OPB = (
    rb"\*.*#variable|(min|max|soft):.*(;|x[0-9])|[+-]?[0-9]+ +~?x[0-9]+ .*=.*;"
    rb"|[+-]? ?[0-9]+ ?\* ?~?[a-z]\w*.*[;=]"
)
# A comment, a keyword, or a constraint whose first line has a variable. No DIMACS starts like that.
_OPB_START = (
    rb"(?i)\s*+(\*|(min|max|soft)[ \t]*+:"
    rb"|(?![cph])[-+*~0-9.\[\] \t]*+[a-z_][-+*~\w\s.,\[\]()]*+([<>=]|!=|\xe2\x89)[^;]*+;)"
)
_DIMACS_OR_NUMBERS = re.compile(rb"(p w?cnf|h)?[-0-9. \t]*")
_FIRST_LINE = re.compile(rb"(?:\s++|(?:[#%;]|//|c\b|\*(?!.*#variable))[^\r\n]*+)*+([^\r\n]*)")


def looks_like_opb(source: Source) -> bool:
    return re.match(_OPB_START, source.text) is not None


def refuse_foreign_format(source: Source, *, reads_opb: bool = False) -> None:
    head = source.text[:_HEAD_BYTES]
    for start, name in _BY_FIRST_BYTES.items():
        if head.startswith(start):
            raise source.error(f"this is {name}, which gwsat does not read: {_AS_CSV}")
    line = _FIRST_LINE.match(source.text)
    assert line is not None  # the pattern matches empty text too
    if _DIMACS_OR_NUMBERS.fullmatch(line[1][:200]):  # saves compiling the other patterns
        return
    if re.match(rb"p\s+qubo\b", line[1], re.IGNORECASE):
        raise source.error("this is a QUBO: use gwsat qubo, or gwsat.qubo", line.start(1))
    if not reads_opb and re.match(_SURELY_OPB, line[1][:200], re.IGNORECASE):
        cause = "this is a pseudo-Boolean problem (OPB): use gwsat solve, or gwsat.solve"
        raise source.error(cause, line.start(1))
    for pattern, name, advice in _BY_FIRST_LINE:
        if re.match(pattern, line[1][:200], re.IGNORECASE):
            raise source.error(
                f"this is {name}, which gwsat does not read: {advice}", line.start(1)
            )
