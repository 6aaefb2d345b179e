import unittest
from itertools import product
from random import Random

import dimod
import dimod.testing
import numpy as np
import pytest

from gwsat.plugins.dimod import GwsatSampler


@pytest.mark.slow
@dimod.testing.load_sampler_bqm_tests(GwsatSampler)
class TestWithDimodsOwnChecks(unittest.TestCase):
    def test_the_interface(self):
        dimod.testing.assert_sampler_api(GwsatSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("digits", [0, 2, 17])
def test_the_energy_and_the_bound_meet_enumeration(vartype, digits):
    random = np.random.default_rng(digits)
    bqm = dimod.generators.gnp_random_bqm(
        ["a", ("b", 1), *range(7, 0, -1)],
        0.6,
        vartype,
        random_state=digits,
        bias_generator=lambda count: random.normal(0, 5, count).round(digits),
    )
    samples, least = GwsatSampler().sample(bqm, exact=True), dimod.ExactSolver().sample(bqm).first
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.first.energy == pytest.approx(least.energy)
    assert least.energy - 1e-9 <= samples.info["lower_bound"] <= least.energy + 1e-12
    assert samples.info["status"] == "optimal"


def test_a_time_limit_leaves_a_gap_and_other_samplers_parameters_are_warned_of():
    bqm = dimod.generators.ran_r(1, 400, seed=0)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        samples = GwsatSampler().sample(bqm, time_limit=0.5, num_reads=10)
    assert samples.info["status"] == "feasible"
    assert -bqm.num_interactions <= samples.info["lower_bound"] < samples.first.energy


@pytest.mark.parametrize("seed", range(8))
def test_integers_beyond_a_float_are_kept(seed):
    random, sampler = Random(seed), GwsatSampler()
    pairs = [(u, v) for u in range(5) for v in range(u, 5)]
    terms = {pair: random.randint(-1, 1) * 10**40 + random.randint(-9, 9) for pair in pairs}
    fields, couplings = (
        {u: terms[u, u] for u in range(5)},
        {k: w for k, w in terms.items() if k[0] != k[1]},
    )

    def energy(x):
        linear = sum(w * x[u] for u, w in fields.items())
        return linear + sum(w * x[u] * x[v] for (u, v), w in couplings.items())

    for samples, values in (
        (sampler.sample_qubo(terms, seed=None), (0, 1)),
        (sampler.sample_ising(fields, couplings), (-1, 1)),
    ):
        found = energy({u: int(value) for u, value in samples.first.sample.items()})
        assert found == samples.info["lower_bound"] == min(map(energy, product(values, repeat=5)))
        assert samples.info["status"] == "optimal"
