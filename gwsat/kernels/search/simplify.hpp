// Simplifications that keep the optimum: unit propagation, pure and dominant literals, duplicates.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Simplified {
  Rows<int32_t> clauses;  // over the same variables; an empty one is falsified for good
  Array<uint64_t> weights;
  Array<uint8_t> hard;
  Array<int32_t> fixed;  // the literals that were made true, in their order
};

// The formula must be normalised.
Simplified simplify(const Formula& formula);

}  // namespace gwsat
