"""Solves a vector program by CVXPY and SCS on the full Gram matrix, as a slow, separate check."""

import math
from collections.abc import Callable

import cvxpy
import numpy as np
import scipy.sparse
from cvxpy.reductions.solvers.conic_solvers.scs_conif import dims_to_solver_dict

from gwsat.formulations.program import VectorProgram
from gwsat.model.arrays import Reals, Vectors
from gwsat.model.errors import InputError
from gwsat.sdp.scs_process import solve_with_scs
from gwsat.sdp.solver import NoSolutionError

# At this order SCS takes several GB, and seconds for each of its hundreds of iterations.
MAX_ORDER = 2001
MAX_GROUP_ENTRIES = 20_000_000
_MOST_ITERATIONS = 5000


class CvxpySolver:
    holds_multipliers = False
    step_seconds = 0.0
    denied_rank = None

    def __init__(
        self,
        program: VectorProgram,
        accuracy: float,
        time_limit: float = math.inf,
        is_stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        _refuse_oversize(program)
        self._program = program
        self._is_stopped = is_stopped
        # With hard clauses SCS can crawl for hours; the proved bound holds wherever it stops.
        self._settings = {"eps_abs": accuracy, "eps_rel": accuracy, "max_iters": _MOST_ITERATIONS}
        if math.isfinite(time_limit):
            self._settings["time_limit_secs"] = max(time_limit, 1e-3)
        self._unit = max(program.highest_cost, 1.0) / (len(program.violations) + program.order)
        self._vectors = np.ones((program.order, 1))
        self._duals = np.zeros(program.order)
        self.multipliers = np.zeros(len(program.violations))
        self.finished = False
        self.solver_seconds = 0.0

    @property
    def rank(self) -> int:
        return int(self._vectors.shape[1])

    def advance(self, seconds: float) -> float:
        """Solves the whole program in one call, since SCS cannot pause."""
        if self.finished:
            return 0.0
        program = self._program
        gram = cvxpy.Variable((program.order, program.order), PSD=True)
        entries = cvxpy.vec(gram, order="F")
        to_features = _feature_map(program)
        cost = (to_features.T @ (program.linear / self._unit)) @ entries
        forms = program.violations
        to_violations = scipy.sparse.csr_array(
            (forms.values, forms.columns, forms.starts), shape=(len(forms), len(program.linear))
        )
        limits = []
        for block in program.terms:
            soft = np.isfinite(block.weights)
            worst = cvxpy.Variable(len(soft), nonneg=True)
            cost += (np.where(soft, block.weights, 0) / self._unit) @ worst
            for rows in block.table(np.arange(len(forms), dtype=np.float64)).astype(np.int64):
                violation = (to_violations[rows] @ to_features) @ entries + forms.constants[rows]
                limits.append(violation <= cvxpy.multiply(soft, worst))
        unit_length = entries[:: program.order + 1] == 1
        problem = cvxpy.Problem(cvxpy.Minimize(cost), [unit_length, *limits])
        self.finished = True
        self._solve(problem)
        self._vectors = _unit_vectors(gram.value)
        self._duals = -self._unit * np.ravel(unit_length.dual_value)
        found = np.concatenate([[], *(np.ravel(limit.dual_value) for limit in limits)])
        self.multipliers = self._unit * np.maximum(found, 0)
        return 0.0  # the choice of back end should not take work from the later stages

    def _solve(self, problem: cvxpy.Problem) -> None:
        """Solves the problem in SCS's own process.

        `problem.solve` would run SCS here, and warn of an inaccuracy that no proved bound has.
        """
        data, chain, inverse = problem.get_problem_data(cvxpy.SCS)
        matrices, cones = {name: data[name] for name in "Abc"}, dims_to_solver_dict(data["dims"])
        try:
            answer = solve_with_scs(matrices, cones, self._settings, self._is_stopped)
        except OSError as error:
            raise NoSolutionError(str(error)) from None
        solution, info = chain.invert(answer, inverse), answer["info"]
        if solution.status not in cvxpy.settings.SOLUTION_PRESENT:
            raise NoSolutionError(f"SCS ended with the status {solution.status}")
        problem.unpack(solution)
        self.solver_seconds = (info["setup_time"] + info["solve_time"]) / 1000

    def widen(self) -> None:
        """Does nothing, since the rank is never limited here."""

    def vectors(self) -> Vectors:
        return self._vectors.astype(np.float32)

    def features(self) -> Reals:
        return self._program.features(self._vectors)

    def duals(self, multipliers: Reals) -> Reals:
        # The |u|^2 terms of a group are on the diagonal here, but in a Lagrangian's constant.
        program, groups = self._program, self._program.groups
        of_groups = program.coefficients(self.multipliers)[len(program.first) :]
        own = np.bincount(np.abs(groups.literals), of_groups.repeat(groups.lengths), program.order)
        return self._duals - own

    def ritz_estimate(self, row_weights: Reals) -> None:
        return None


def _refuse_oversize(program: VectorProgram) -> None:
    advice = "use the lowrank backend"
    if program.order > MAX_ORDER:
        raise InputError(
            f"the cvxpy backend holds a dense matrix of at most {MAX_ORDER - 1} variables, "
            f"and this instance has {program.order - 1}: {advice}"
        )
    if (entries := int((program.groups.lengths**2).sum())) > MAX_GROUP_ENTRIES:
        raise InputError(
            f"the cvxpy backend holds at most {MAX_GROUP_ENTRIES:,} pairs of literals, "
            f"and these clauses have {entries:,}: {advice}"
        )


def _feature_map(program: VectorProgram) -> scipy.sparse.csr_array:
    """Returns the matrix that maps the Gram matrix's entries to the features."""
    rows = [np.arange(len(program.first))]
    columns = [program.first.astype(np.int64) * program.order + program.second]
    values = [np.ones(len(program.first))]
    for feature, group in enumerate(program.groups, start=len(program.first)):
        members, signs = np.abs(group), np.sign(group)
        rows.append(np.full(len(group) ** 2, feature))
        columns.append(np.add.outer(members * program.order, members).ravel())
        values.append(np.outer(signs, signs).ravel())
    return scipy.sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
        shape=(len(program.linear), program.order**2),
    )


def _unit_vectors(gram: Reals) -> Reals:
    values, directions = np.linalg.eigh(gram)
    kept = values > 1e-9 * values[-1]
    vectors = directions[:, kept] * np.sqrt(values[kept])
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not (lengths > 0).all():
        raise NoSolutionError("SCS stopped before it had a vector for each variable")
    unit_vectors: Reals = vectors / lengths
    return unit_vectors
