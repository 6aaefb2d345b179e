"""Takes a formula that is given as a Python object apart into clauses, weights and constraints."""

import operator
from collections.abc import Hashable, ItemsView, Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from pysat import formula as pysat

from gwsat.formats.containers import is_frame, is_plain_collection
from gwsat.formats.formulas.clause_lists import checked_clauses, checked_literals
from gwsat.model.clauses import Clauses
from gwsat.model.errors import InputError, about
from gwsat.model.limits import MAX_VARIABLES


class NativeConstraint(NamedTuple):
    """Says that the factors of the true literals add up to at most `most`. No factors mean 1s."""

    literals: list[int]
    most: int
    factors: list[int]


_NO_CLAUSES = Clauses()


class Parts(NamedTuple):
    """Holds the pieces of a formula that was given as a Python object.

    The weights are not checked yet; None gives each soft clause the weight 1.
    """

    hard: Clauses = _NO_CLAUSES
    soft: Clauses = _NO_CLAUSES
    weights: list[Any] | None = None
    constraints: Sequence[NativeConstraint] = ()
    variable_count: int = 0
    names: Mapping[Hashable, int] = {}


def parts_of_source(source: Any) -> Parts:
    if hasattr(source, "wght"):
        hard = checked_clauses(source.hard, "hard clause")
        return _with_extras(soft_parts(source.soft, source.wght)._replace(hard=hard), source)
    is_known = isinstance(source, Mapping | np.ndarray) or hasattr(source, "clauses")
    if not (is_known or is_frame(source) or is_plain_collection(source)):
        raise InputError(
            "expected a path, clause lists, a mapping from clauses to weights, a PySAT formula or "
            f"a Formula, not {type(source).__name__}"
        )
    return soft_parts(source, None)


def hard_parts(given: Any) -> Parts:
    if _is_boolean(given):
        return Parts(hard=checked_clauses(_clausified(given), "hard clause"), names=_names(given))
    hard = checked_clauses(getattr(given, "clauses", given), "hard clause")
    return _with_extras(Parts(hard=hard), given)


def soft_parts(given: Any, weights: Any) -> Parts:
    if type(given) is type(weights) is list and len(given) == len(weights):  # as in every WCNF
        return Parts(soft=checked_clauses(given, "soft clause"), weights=list(weights))
    if isinstance(given, Mapping | ItemsView):
        if weights is not None:
            raise InputError("a mapping from clauses to weights needs no other weights")
        pairs = dict(given)
        given, weights = list(pairs), list(pairs.values())
    if _is_boolean(given):
        parts = _of_conjuncts(given)
    else:
        soft = checked_clauses(getattr(given, "clauses", given), "soft clause")
        parts = _with_extras(Parts(soft=soft), given)
    if weights is None:
        return parts
    return parts._replace(weights=_listed_weights(weights, parts.soft, isinstance(given, Set)))


def _listed_weights(weights: Any, soft: Clauses, is_unordered: bool) -> list[Any]:
    if isinstance(weights, Mapping | ItemsView):
        return _weights_by_key(dict(weights), soft, is_unordered)
    is_table = is_frame(weights) or getattr(weights, "ndim", 1) != 1
    if is_table or isinstance(weights, str | bytes) or not isinstance(weights, Iterable):
        raise InputError(f"expected weights as a list or a mapping, not {type(weights).__name__}")
    listed = list(weights)
    if len(listed) != len(soft):
        raise InputError(f"{len(soft)} soft clauses have {len(listed)} weights")
    if isinstance(weights, set | frozenset) and len(listed) > 1:
        raise InputError("a set of weights has no order: give a list")
    return listed


def _weights_by_key(weights: dict[Any, Any], soft: Clauses, is_unordered: bool) -> list[Any]:
    if not is_unordered and all(isinstance(key, Integral) for key in weights):
        keys: list[Hashable] = list(range(len(soft)))
    else:
        with about("a key of the mapping of weights"):
            by_clause = {frozenset(checked_literals(key)): value for key, value in weights.items()}
        keys = list(map(frozenset, soft))
        weights = by_clause if len(by_clause) == len(weights) else {}
    if weights.keys() != set(keys):
        raise InputError(
            "a mapping of weights needs one key for each soft clause: "
            "its index, counted from 0, or the clause as a tuple"
        )
    return [weights[key] for key in keys]


def _with_extras(parts: Parts, source: Any) -> Parts:
    """Adds a PySAT object's variable count, and the at-most constraints of CNFPlus or WCNFPlus."""
    if (declared := getattr(source, "nv", 0)) > MAX_VARIABLES:
        raise InputError(f"{declared} variables pass the limit of {MAX_VARIABLES:,}")
    constraints = []
    if native := list(getattr(source, "atmosts", getattr(source, "atms", ()))):
        with about("at-most constraint"):
            constraints = [_constraint(*each) for each in native]
    return parts._replace(constraints=constraints, variable_count=operator.index(declared))


def _constraint(
    literals: Iterable[int], count: int, factors: Iterable[int] | None = None
) -> NativeConstraint:
    listed, most = checked_literals(literals), whole("count", count)
    numbers = [whole("factor", each) for each in (() if factors is None else factors)]
    if numbers and len(numbers) != len(listed):
        raise InputError(f"{len(listed)} literals have {len(numbers)} factors")
    return NativeConstraint(listed, most, numbers)


def whole(name: str, value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"the {name} must be a whole number, not {value!r}") from None


def _is_boolean(source: object) -> bool:
    """Tells whether the object is a formula built of PySAT's Atom, And, Or and the like."""
    return isinstance(source, pysat.Formula) and not isinstance(source, pysat.CNF)


def _clausified(formula: Any) -> list[list[int]]:
    try:
        return list(formula)
    except RecursionError:
        raise InputError("this PySAT formula is nested too deeply for PySAT to clausify") from None


def _names(formula: Any) -> dict[Hashable, int]:
    atoms = (atom for atom in formula.atoms() if isinstance(atom, pysat.Atom))
    return {atom.object: atom.name for atom in atoms if not isinstance(atom.object, int)}


def _of_conjuncts(formula: Any) -> Parts:
    """Makes a soft clause of each conjunct of a PySAT formula, as for the clauses of a CNF.

    The clauses that define the conjuncts are hard.
    """
    conjuncts, waiting = [], [formula]
    while waiting:
        if isinstance(each := waiting.pop(), pysat.And):
            waiting += reversed(each.subformulas)
        else:
            conjuncts.append(each)
    # The Tseitin encoding of an Or gives each conjunct a literal. The Or's own clause is dropped:
    # it comes last, unless PySAT left it out because an operand is the constant true.
    definitions = _clausified(pysat.Or(*conjuncts))
    literals, true = [each.name for each in conjuncts], pysat.PYSAT_TRUE.name
    if true not in literals:
        definitions.pop()
    constants = {true: [1, -1], pysat.PYSAT_FALSE.name: []}
    return Parts(
        hard=checked_clauses(definitions, "hard clause"),
        soft=checked_clauses([constants.get(each, [each]) for each in literals], "soft clause"),
        names=_names(formula),
    )
