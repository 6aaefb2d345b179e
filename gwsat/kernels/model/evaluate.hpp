// Exact costs: of one assignment, or of 64 at once with one assignment in each bit of a word.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// The indices of the clauses that `values` (variable 1 first) falsifies.
Array<int64_t> falsified_clauses(const Clauses& clauses, Span<const bool> values);

struct BatchCosts {
  Array<uint64_t> costs = Array<uint64_t>(64);
  Array<uint64_t> falsified_hard = Array<uint64_t>(64);
};

BatchCosts formula_batch_costs(const Formula& formula, Span<const uint64_t> values);

// Borrowed edges between vertices 1..n. A cut costs the positive weight that it misses and the
// negative weight that it takes.
struct Edges {
  Span<const int32_t> tails, heads;
  Span<const int64_t> weights;
  bool directed;
};

uint64_t cut_cost(const Edges& edges, Span<const bool> sides);
Array<uint64_t> cut_batch_costs(const Edges& edges, Span<const uint64_t> sides);

}  // namespace gwsat
