"""Searches for cuts near the point of the odd cycles' LP.

The edges that the LP is sure of are contracted, and what is left is reduced and annealed. On a
grid that is a small part of the graph, and holds a best cut.
"""

from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np

from gwsat.formulations.choice import formulate
from gwsat.model.arrays import Reals
from gwsat.model.graph import Graph
from gwsat.preprocess.cut_form import cut_form
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.repositories.lp_solution import LpSolution
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising

# An edge is sure if it is this near to 0 or 1, and moving it would cost a share of the mean weight.
_DOUBT, _FIRMNESSES = 0.01, (0.05, 0.01, 0.1, 0.02)  # the rounds take turns with the latter
_FIRST_SWEEPS, _MOST_SWEEPS, _GROWTH = 1000, 30_000, 1.2
_SETUP_SECONDS = 3e-7  # for each entry


def improve_near_cycles(
    graph: Graph,
    lp_solution: LpSolution,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Runs the search. The guide must have advice, and the incumbent an answer."""
    whole, sweeps = Ising.of(formulate(graph)), float(_FIRST_SWEEPS)
    for number in count():
        assert lp_solution.advice is not None
        least = _FIRMNESSES[number % len(_FIRMNESSES)] * np.abs(graph.weights).mean()
        form = cut_form(normalise(_tied(graph, *lp_solution.advice, least)))
        budget.charge(1e-3 + _SETUP_SECONDS * graph.size)
        yield
        own, start = Incumbent(form, Listener()), np.zeros(form.working.variable_count, np.bool_)
        own.offer(start)
        if len(start):
            model = Ising.of(formulate(form.working))
            yield from _anneal(model, sweeps * model.sweep_seconds, own, budget, random)
        best, found = incumbent.assignment, own.bounds.assignment
        assert best is not None
        assert found is not None
        best, found = np.append(True, best), np.append(True, found)
        incumbent.offer(whole.mixed(found, best)[1:])
        sweeps = min(_GROWTH * sweeps, _MOST_SWEEPS)


def _tied(graph: Graph, point: Reals, firmness: Reals, least: float) -> Graph:
    """Ties the ends of the sure edges, the firmest first where they disagree."""
    sure = np.flatnonzero((np.minimum(point, 1 - point) < _DOUBT) & (firmness > least))
    sure = sure[np.argsort(-firmness[sure], kind="stable")]
    leaders, sides = graph.joined(sure, point[sure] > 0.5)
    pairs = np.column_stack([np.arange(len(leaders), dtype=np.int32), leaders]) + 1
    return replace(graph, together=pairs[~sides], apart=pairs[sides])


def _anneal(
    model: Ising, seconds: float, incumbent: Incumbent, budget: Budget, random: np.random.Generator
) -> Stage:
    own = Budget()
    own.work_limit, start = seconds + 0.01, np.zeros(model.order - 1, np.bool_)
    with closing(improve_by_annealing(model, [start], incumbent, own, random)) as annealing:
        while not own.exhausted:
            spent = own.spent
            next(annealing)
            budget.charge(own.spent - spent)
            yield
