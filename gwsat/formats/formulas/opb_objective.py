"""Turns the objective of an OPB file, a polynomial, into soft clauses and a constant."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.formulas.opb_statements import FIRST_PRODUCT
from gwsat.model.arrays import Indices
from gwsat.model.clauses import Clauses
from gwsat.model.weights import Exact

Numbers = NDArray[Any]  # int64, or Python's own numbers where those could overflow

# A product with a reward becomes a clause for each of its prefixes, which is quadratic in its size.
_LONGEST_CHAIN = 8


class Objective(NamedTuple):
    """Costs `offset`, the falsified clauses' weights, and a coefficient for each true literal."""

    clauses: Clauses
    weights: Numbers
    offset: Exact
    literals: Indices
    coefficients: Numbers


def products_as_clauses(literals: Indices, coefficients: Numbers, products: Clauses) -> Objective:
    """Expands the products without new variables. Only long ones with a reward stay as terms."""
    variables, slopes, offset = _merged(literals, coefficients)
    is_product = variables >= FIRST_PRODUCT
    lengths = np.zeros(len(variables), np.int64)
    lengths[is_product] = products.lengths[variables[is_product] - FIRST_PRODUCT]
    is_cost = is_product & (slopes > 0)
    is_chain = is_product & ~is_cost & (lengths <= _LONGEST_CHAIN)
    factors = products.at(variables[is_cost] - FIRST_PRODUCT)
    clauses, weights = Clauses(-factors.literals, factors.starts), [slopes[is_cost]]
    # -a b c = -a + a (1 - b) + a b (1 - c)
    firsts = products.starts[variables[is_chain] - FIRST_PRODUCT]
    for size in range(2, int(lengths[is_chain].max(initial=0)) + 1):
        is_long = lengths[is_chain] >= size
        rows = -products.literals[firsts[is_long, None] + np.arange(size)]
        rows[:, -1] *= -1
        clauses = clauses.followed_by(Clauses.of_rows(rows))
        weights.append(-slopes[is_chain][is_long])
    variables[is_chain] = products.literals[firsts]
    return Objective(
        clauses, np.concatenate(weights), offset, variables[~is_cost], slopes[~is_cost]
    )


def soft_clauses(objective: Objective) -> tuple[Clauses, Numbers, Exact]:
    """Returns all soft clauses, their weights and the constant, once no term is a product."""
    variables, slopes, offset = _merged(objective.literals, objective.coefficients)
    is_reward = slopes < 0  # -c x = -c + c (1 - x)
    units = Clauses.of_rows(np.where(is_reward, variables, -variables)[:, None])
    return (
        units.followed_by(objective.clauses),
        np.concatenate([np.abs(slopes), objective.weights]),
        objective.offset + offset + sum(slopes[is_reward].tolist()),
    )


def _merged(literals: Indices, coefficients: Numbers) -> tuple[Indices, Numbers, Exact]:
    """Returns the variables, their coefficients, and the constant from c (not x) = c - c x."""
    variables, places = np.unique(np.abs(literals), return_inverse=True)
    slopes = np.zeros(len(variables), coefficients.dtype)
    np.add.at(slopes, places, np.where(literals < 0, -coefficients, coefficients))
    return variables[slopes != 0], slopes[slopes != 0], sum(coefficients[literals < 0].tolist())
