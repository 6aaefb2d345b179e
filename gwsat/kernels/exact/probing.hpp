// Failed-literal probing on soft clauses: assumes each in turn and propagates the hard clauses. It
// finds unit cores, and the edges of the conflict graph of cliques.hpp.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Soft clauses are numbered among the soft ones. Those of weight 0 are left out.
struct Probed {
  Array<int32_t> failed;         // they cannot hold at all
  Array<int32_t> first, second;  // pairs that cannot both hold
  int64_t steps = 0;
};

// If the hard clauses alone propagate to a conflict, it finds nothing.
Probed probe(const Formula& formula, int64_t most_steps, size_t most_pairs);

}  // namespace gwsat
