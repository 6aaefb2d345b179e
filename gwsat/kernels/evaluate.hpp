// Exact costs: of one assignment, or of 64 at once with one assignment in each bit of a word.
#pragma once

#include "arrays.hpp"

namespace gwsat {

// The indices of the clauses that `values` (variable 1 first) falsifies.
std::vector<int64_t> falsified_clauses(const Clauses& clauses, Span<const bool> values);

struct BatchCosts {
  std::vector<uint64_t> costs = std::vector<uint64_t>(64);
  std::vector<uint64_t> broken_hard = std::vector<uint64_t>(64);
};

BatchCosts formula_batch_costs(const Formula& formula, Span<const uint64_t> values);

}  // namespace gwsat
