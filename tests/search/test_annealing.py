import numpy as np
import pytest

from gwsat.formats.graphs import graph_from
from gwsat.formulations.choice import formulate
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising
from scripts.checks.oracles import assignments, optimum_of
from scripts.generators import random_edges, random_formula


def couplings_of(edges, order):
    tails, heads, weights = np.array(edges).T
    ends = (tails - 1).astype(np.int32), (heads - 1).astype(np.int32)
    return native.SymmetricMatrix(order, *ends, weights.astype(float))


def energy(edges, spins):
    return sum(w if spins[u - 1] == spins[v - 1] else -w for u, v, w in edges)


def annealed(instance, work):
    reduction, budget = normalise(instance), Budget()
    budget.work_limit = work
    incumbent, model = Incumbent(reduction, Listener()), Ising.of(formulate(reduction.working))
    start = np.zeros(model.order - 1, dtype=bool)
    for _ in improve_by_annealing(model, [start], incumbent, budget, np.random.default_rng(0)):
        if budget.exhausted:
            return incumbent.bounds.cost
    return None


def test_annealing_alone_finds_the_optima_of_small_formulas():
    for seed in range(10):
        instance = random_formula(seed, 10, 50, (1, 2), heaviest=10**seed)
        assert annealed(flatten(instance), 0.01) == optimum_of(instance), seed


@pytest.mark.parametrize("size", [1, 10**12])
def test_it_finds_a_planted_cut_at_any_scale_of_weights(size):
    sides = np.random.default_rng(0).random(501) < 0.5
    edges = [
        (u, v, size * (w if sides[u] != sides[v] else -w))
        for u, v, w in random_edges(0, 500, 1500, (1, 3))
    ]
    assert annealed(graph_from(edges, directed=False), 0.1) == 0


def test_replicas_follow_the_boltzmann_distribution():
    edges, temperature = random_edges(1, 5, 9, (-2, 2)), 3.0
    energies = np.array([energy(edges, spins) for spins in assignments(5)])
    annealer, samples = native.Annealer(couplings_of(edges, 5), np.ones(5), 0, ""), []
    for _ in range(400):
        annealer.sweep(np.full(20, temperature - 1), np.ones(20))
        samples += [energy(edges, annealer.spins() >> bit & 1) for bit in range(native.REPLICAS)]
    expected = np.average(energies, weights=np.exp(-energies / temperature))
    assert np.mean(samples) == pytest.approx(expected, abs=0.25)


def test_every_simd_path_anneals_as_the_portable_one():
    def spins(path):
        couplings = couplings_of(random_edges(0, 200, 700, (-3, 3)), 200)
        annealer = native.Annealer(couplings, np.arange(200) % 2 * 1.0, 5, path)
        annealer.sweep(np.array([8.0, 4.0, 2.0, 1.0]), np.array([8.0, 4.0, 0.0, 0.0]))
        return annealer.spins().tolist()

    assert len(set(spins("portable"))) > 100
    assert all(spins(path) == spins("portable") for path in native.simd_paths())


def test_cluster_moves_take_the_better_half_of_each_parent():
    chains = [(2, 3, -1), (3, 4, -1), (5, 6, -1), (6, 7, -1)]
    one, other = np.array([1, 1, 1, 1, 1, 0, 1], bool), np.array([1, 1, 0, 1, 1, 1, 1], bool)
    assert energy(chains, native.adopt_clusters(couplings_of(chains, 7), one, other)) == -4
    for seed in range(30):
        edges = random_edges(seed, 30, 45, (-3, 3))
        one, other = np.random.default_rng(seed).random((2, 30)) < 0.5
        other[0] = one[0]
        child = native.adopt_clusters(couplings_of(edges, 30), one, other)
        assert energy(edges, child) <= min(energy(edges, one), energy(edges, other))


def test_contraction_keeps_the_differences_in_energy():
    random, edges = np.random.default_rng(0), random_edges(0, 40, 70, (-3, 3))
    tails, heads, weights = np.array(edges, dtype=np.int32).T
    model = Ising(40, tails - 1, heads - 1, weights.astype(float))
    words = random.choice(np.array([0, 0xFFFF, 0x0F0F], np.uint32), 40)
    coarse = model.contracted([words >> bit & 1 == 1 for bit in range(16)])
    blocks = random.random((16, coarse.model.order)) < 0.5
    fine = [energy(edges, coarse.lift(spins)) for spins in blocks]
    rough = [signs @ coarse.model.couplings.multiply(signs) for signs in 2.0 * blocks - 1]
    assert coarse.model.order < 30
    assert np.corrcoef(fine, rough)[0, 1] == pytest.approx(1)


def test_a_hub_starts_hotter_in_proportion_to_its_degree_at_any_scale():
    edges = [(1, v, 9**9) for v in range(3, 13)] + [(2, v, 1) for v in range(13, 43)]
    heats = Ising.of(formulate(graph_from(edges, directed=False))).heats
    assert heats[1:4] == pytest.approx([9, 0, 0])
