// Finds soft clauses that exclude each other by unit propagation on the hard ones.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Soft clauses are numbered among the soft ones. Those of weight 0 are left out.
struct Probed {
  Array<int32_t> failed;         // they cannot hold at all
  Array<int32_t> first, second;  // pairs that cannot both hold
  int64_t steps = 0;
};

// Requires each soft clause in turn. If the hard clauses conflict, it finds nothing.
Probed probe(const Formula& formula, int64_t most_steps, size_t most_pairs);

}  // namespace gwsat
