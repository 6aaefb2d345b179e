"""Offers gwsat as a dimod sampler."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse

from gwsat.library.api import qubo
from gwsat.library.keywords import QuboOptions
from gwsat.model.errors import require_module
from gwsat.model.weights import Exact, exact_weight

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
        # These options would refer to the QUBO that the model is turned into, not to the model.
        left_out = {"initial", "certificate", "proof", "on_improve", "on_progress", "gap"}
        return {name: [] for name in QuboOptions.__annotations__ if name not in left_out}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        labels, is_spin = list(bqm.variables), bqm.vartype is dimod.SPIN
        (first, second, biases), constants = _as_qubo(bqm, labels)
        if is_exact := biases.dtype == object:
            terms = list(zip(first.tolist(), second.tolist(), biases.tolist(), strict=True))
        else:
            terms = scipy.sparse.coo_array((biases, (first, second)), shape=(len(labels),) * 2)
        result = qubo(terms, format="arcs", **self.remove_unknown_kwargs(**parameters))
        if result.values is None:  # it was stopped at once, and any sample is feasible
            values = np.zeros((1, len(labels)), np.int8)
        else:
            values = np.array([list(result.values.values())], np.int8)
        samples = dimod.SampleSet.from_samples_bqm(
            (2 * values - 1 if is_spin else values, labels), bqm
        )
        (energy,) = samples.record.energy.tolist()
        bound: Any
        if is_exact:
            bound = Fraction(result.lower_bound) + sum(map(_exact, constants))
        else:  # dimod adds energies up in floating point, so the bound allows for what that loses
            size = float(np.abs(biases).sum() + np.abs(constants).sum())
            error = (len(biases) + 2) * np.finfo(np.float64).eps * size
            bound = math.fsum([result.lower_bound, *constants, -error])
        samples.info.update(
            status=str(result.status),
            lower_bound=energy if result.status == "optimal" else min(bound, energy),
            seconds=result.seconds,
        )
        return samples

    def sample_qubo(self, Q: Any, **parameters: Any) -> Any:  # noqa: N803
        """Works as dimod's, but keeps biases that its floats would round."""
        if not isinstance(Q, Mapping) or not _exceed_a_double(Q.values()):
            return super().sample_qubo(Q, **parameters)
        bqm = dimod.BQM("BINARY", dtype=object)
        for (u, v), bias in Q.items():
            if u == v:
                bqm.add_linear(u, bias)
            else:
                bqm.add_quadratic(u, v, bias)
        return self.sample(bqm, **parameters)

    def sample_ising(self, h: Any, J: Any, **parameters: Any) -> Any:  # noqa: N803
        """Works as dimod's, but keeps biases that its floats would round."""
        linear = h if isinstance(h, Mapping) else dict(enumerate(h))
        if not isinstance(J, Mapping) or not _exceed_a_double([*linear.values(), *J.values()]):
            return super().sample_ising(linear, J, **parameters)
        return self.sample(dimod.BQM(linear, J, 0, "SPIN", dtype=object), **parameters)


def _exceed_a_double(biases: Iterable[Any]) -> bool:
    return any(isinstance(bias, Integral) and abs(int(bias)) > 2**53 for bias in biases)


def _as_qubo(bqm: Any, labels: list[Any]) -> tuple[Any, Any]:
    """Returns Q's rows, columns and entries, and constants that make up the rest of the energy.

    Entries repeat, since adding them up here would round, as dimod's own conversion does.
    """
    linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)[:3]
    dtype = object if bqm.dtype == object else np.float64
    linear, quadratic = linear.astype(dtype), quadratic.astype(dtype)
    if dtype is object:
        linear, quadratic = (np.array([*map(_exact, x)], object) for x in (linear, quadratic))
    diagonal, constants = np.arange(len(labels)), np.array([offset], dtype)
    entries = [(diagonal, diagonal, linear), (rows, columns, quadratic)]
    if bqm.vartype is dimod.SPIN:  # s = 2x - 1
        entries = [(diagonal, diagonal, 2 * linear), (rows, columns, 4 * quadratic)]
        entries += [(ends, ends, -2 * quadratic) for ends in (rows, columns)]
        constants = np.concatenate([constants, -linear, quadratic])
    return tuple(map(np.concatenate, zip(*entries, strict=True))), constants


def _exact(bias: Any) -> Exact:
    return Fraction(bias) if isinstance(bias, float) else exact_weight(bias)
