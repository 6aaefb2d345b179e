"""Offers gwsat as a dimod sampler."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from gwsat.library.api import qubo
from gwsat.library.keywords import QuboOptions
from gwsat.model.errors import require_module

require_module("dimod", "gwsat.plugins.dimod")

import dimod  # noqa: E402

__all__ = ["GwsatSampler"]


class GwsatSampler(dimod.Sampler):  # type: ignore[misc]
    """Returns one sample, the best found. Its ``info`` has a proved ``lower_bound`` on any energy.

    The parameters are the options of ``gwsat.qubo``, such as ``time_limit`` and ``exact``.

    >>> samples = GwsatSampler().sample_ising({"a": 1}, {("a", "b"): -2}, time_limit=5)
    >>> float(samples.first.energy), samples.info["lower_bound"], samples.info["status"]
    (-3.0, -3.0, 'optimal')
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        # The others would speak of the QUBO that the model is turned into.
        left_out = {"initial", "certificate", "on_improve", "on_progress", "gap"}
        return {name: [] for name in QuboOptions.__annotations__ if name not in left_out}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        labels, is_spin = list(bqm.variables), bqm.vartype is dimod.SPIN
        matrix, constants = _as_qubo(bqm, labels)
        result = qubo(matrix, **self.remove_unknown_kwargs(**parameters))
        if result.values is None:  # it was stopped at once, and any sample is feasible
            values = np.zeros((1, len(labels)), np.int8)
        else:
            values = np.array([list(result.values.values())], np.int8)
        samples = dimod.SampleSet.from_samples_bqm(
            (2 * values - 1 if is_spin else values, labels), bqm
        )
        energy = float(samples.record.energy[0])
        # dimod adds energies up in floating point, so the bound allows for what that may lose.
        size = float(np.abs(matrix.data).sum() + np.abs(constants).sum())
        error = (matrix.nnz + 2) * np.finfo(np.float64).eps * size
        bound = min(math.fsum([result.lower_bound, *constants, -error]), energy)
        samples.info.update(
            status=str(result.status),
            lower_bound=energy if result.status == "optimal" else bound,
            seconds=result.seconds,
        )
        return samples


def _as_qubo(bqm: Any, labels: list[Any]) -> tuple[Any, Any]:
    """Returns Q, and constants that add up to the rest of the energy.

    Entries repeat, since adding them up here would round, as dimod's own conversion does.
    """
    linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)[:3]
    linear, quadratic = linear.astype(np.float64), quadratic.astype(np.float64)
    diagonal, constants = np.arange(len(labels)), np.array([offset], np.float64)
    entries = [(diagonal, diagonal, linear), (rows, columns, quadratic)]
    if bqm.vartype is dimod.SPIN:  # s = 2x - 1
        entries = [(diagonal, diagonal, 2 * linear), (rows, columns, 4 * quadratic)]
        entries += [(ends, ends, -2 * quadratic) for ends in (rows, columns)]
        constants = np.concatenate([constants, -linear, quadratic])
    first, second, values = map(np.concatenate, zip(*entries, strict=True))
    shape = (len(labels), len(labels))
    return scipy.sparse.coo_array((values, (first, second)), shape=shape), constants
