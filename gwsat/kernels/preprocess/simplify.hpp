// Linear-time simplifications that keep the optimum: unit propagation, pure literals, the
// dominating unit clause rule (Niedermeier and Rossmanith, 2000) and merging of duplicate clauses.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Simplified {
  Rows<int32_t> clauses;  // over the same variables; an empty one is always falsified
  Array<uint64_t> weights;
  Array<uint8_t> hard;
  Rows<int32_t> sum_terms;  // saturated; a sum that has become a clause is among those
  Array<int64_t> sum_coefficients, sum_degrees;
  Array<int32_t> fixed;  // the literals that were made true, in their order
};

// The formula must be normalised. Without `dominates`, only forced literals are fixed.
Simplified simplify(const Formula& formula, bool dominates);

}  // namespace gwsat
