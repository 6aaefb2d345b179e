// Checks that a simplified formula costs no more than the one that it stands for.
#pragma once

#include "checking/numbers.hpp"

namespace gwsat::checking {

struct Restated {
  bool is_refuted = false;  // the fixed literals falsify a hard clause
  uint64_t fixed_cost = 0;
  Array<int32_t> unmatched;  // new hard clauses that the caller must check, each ended by 0
};

// Soft clauses above `heaviest` count as hard, which the caller must justify. Then each literal of
// `fixed` must be forced, or cost nothing. All variables must be in range, and `after` must number
// them as `before` does.
Restated check_preprocessing(const Formula& before, uint64_t heaviest, Span<const int32_t> fixed,
                           const Formula& after);

}  // namespace gwsat::checking
