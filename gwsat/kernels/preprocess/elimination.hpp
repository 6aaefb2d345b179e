// Shrinks the hard clauses by subsumption, self-subsuming resolution and bounded variable
// elimination (BVE; Eén and Biere, 2005), which removes many of an encoding's auxiliary variables.
// Variables of soft clauses are frozen, so every model keeps its cost.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Eliminated {
  Rows<int32_t> hard_clauses;  // over the same variables
  Rows<int32_t> stack;         // the reconstruction stack: clauses with their witness literal first
  Rows<int32_t> derived;       // for a proof: every added clause, in order; each is RUP
  int64_t steps = 0;
};

// The formula must be normalised. It stops after about `most_steps` memory accesses.
Eliminated eliminate(const Formula& formula, int64_t most_steps, bool logs);

// Extends a model to the eliminated variables: from the top of the stack down, it sets the witness
// of each falsified clause.
void reconstruct(const Clauses& stack, Span<bool> values);

}  // namespace gwsat
