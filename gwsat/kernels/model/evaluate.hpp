// Exact costs: of one assignment, or of 64 at once with one assignment in each bit of a word.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// The indices of the clauses that `values` (variable 1 first) falsifies.
inline Array<int64_t> falsified_clauses(const Clauses& clauses, Span<const bool> values) {
  Array<int64_t> falsified;
  for (size_t index = 0; index < clauses.size(); ++index) {
    bool satisfied = false;
    for (int32_t literal : clauses[index]) {
      satisfied |= values[std::abs(literal) - 1] == (literal > 0);
    }
    if (!satisfied) falsified.push_back(int64_t(index));
  }
  return falsified;
}

inline void add_to_each(Array<uint64_t>& totals, uint64_t samples, uint64_t amount) {
  for (; samples; samples &= samples - 1) totals[__builtin_ctzll(samples)] += amount;
}

struct BatchCosts {
  Array<uint64_t> costs = Array<uint64_t>(64);
  Array<uint64_t> falsified_hard = Array<uint64_t>(64);
};

inline BatchCosts formula_batch_costs(const Formula& formula, Span<const uint64_t> values) {
  BatchCosts batch;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    uint64_t satisfied = 0;
    for (int32_t literal : formula.clauses[index]) {
      satisfied |= values[std::abs(literal) - 1] ^ -uint64_t(literal < 0);
    }
    if (formula.hard[index]) {
      add_to_each(batch.falsified_hard, ~satisfied, 1);
    } else {
      add_to_each(batch.costs, ~satisfied, formula.weights[index]);
    }
  }
  for (size_t sum = 0; sum < formula.sums.size(); ++sum) {
    Array<uint64_t> totals(64);
    const int64_t* coefficient = formula.sums.coefficients_of(sum).begin();
    for (int32_t literal : formula.sums.terms[sum])
      add_to_each(totals, values[std::abs(literal) - 1] ^ -uint64_t(literal < 0), *coefficient++);
    for (size_t sample = 0; sample < 64; ++sample)
      batch.falsified_hard[sample] += totals[sample] < uint64_t(formula.sums.degrees[sum]);
  }
  return batch;
}

// Borrowed edges between vertices 1..n. A cut costs the positive weight that it misses and the
// negative weight that it takes.
struct Edges {
  Span<const int32_t> tails, heads;
  Span<const int64_t> weights;
  bool directed;
};

// The samples in which an edge costs its weight.
template <class Word>
uint64_t costly_samples(const Edges& edges, size_t edge, Span<const Word> sides) {
  const uint64_t tail = sides[edges.tails[edge] - 1], head = sides[edges.heads[edge] - 1];
  return (edges.directed ? tail & ~head : tail ^ head) ^ -uint64_t(edges.weights[edge] > 0);
}

inline uint64_t cut_cost(const Edges& edges, Span<const bool> sides) {
  uint64_t cost = 0;
  for (size_t edge = 0; edge < edges.weights.size; ++edge) {
    cost += (costly_samples(edges, edge, sides) & 1) * uint64_t(std::abs(edges.weights[edge]));
  }
  return cost;
}

inline Array<uint64_t> cut_batch_costs(const Edges& edges, Span<const uint64_t> sides) {
  Array<uint64_t> costs(64);
  for (size_t edge = 0; edge < edges.weights.size; ++edge) {
    add_to_each(costs, costly_samples(edges, edge, sides), uint64_t(std::abs(edges.weights[edge])));
  }
  return costs;
}

}  // namespace gwsat
