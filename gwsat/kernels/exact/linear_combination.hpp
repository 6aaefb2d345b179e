// Turns any non-negative multipliers of cardinality constraints (rows) into a Lagrangian bound,
// with reduced-cost fixing. The arithmetic is exact, so an LP solver's inexact duals give a safe
// bound (compare Neumaier and Shcherbina, 2004).
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct LagrangianBound {
  uint64_t bound = 0;      // rounded up, and at most `ceiling` + 1
  Array<int32_t> implied;  // literals that hold wherever the cost is at most `ceiling`
  double value = 0;        // about what the bound was before it was rounded
};

// Row j says that at least `least[j]` of its literals hold. Multipliers count in units of 2^-shift,
// and shift is at most 32. `costs` has each variable's cost while false, and then while true.
// `values` has 1 or -1 for a fixed variable, and 0 for a free one.
LagrangianBound combine_rows(const Clauses& rows, Span<const int32_t> least,
                             Span<const uint64_t> multipliers, int shift,
                             Span<const uint64_t> costs, Span<const int8_t> values,
                             uint64_t ceiling);

}  // namespace gwsat
