// Shrinks the hard clauses by subsumption, strengthening and bounded variable elimination (Eén and
// Biere, 2005). Variables of soft clauses stay, so every answer keeps its cost.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Eliminated {
  Rows<int32_t> hard_clauses;  // over the same variables
  Rows<int32_t> repairs;       // for `repair`, to give the eliminated variables their values
  Rows<int32_t> derived;       // for a proof: every clause that was added, in order
  int64_t steps = 0;
};

// The formula must be normalised. It stops after about `most_steps` memory accesses.
Eliminated eliminate(const Formula& formula, int64_t most_steps, bool logs);

// Goes through the clauses from last to first, and makes the first literal of a false one true.
void reconstruct(const Clauses& repairs, Span<bool> values);

}  // namespace gwsat
