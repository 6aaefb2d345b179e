// Turns any non-negative multipliers of cardinality constraints (rows) into a Lagrangian bound,
// with reduced-cost fixing. The arithmetic is exact, so an LP solver's inexact duals give a safe
// bound (compare Neumaier and Shcherbina, 2004).
#pragma once

#include <cmath>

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
inline LagrangianBound combine_rows(const Clauses& rows, Span<const int32_t> least,
                                    Span<const uint64_t> multipliers, int shift,
                                    Span<const uint64_t> costs, Span<const int8_t> values,
                                    uint64_t ceiling) {
  require_size(least.size, rows.size()), require_size(multipliers.size, rows.size());
  require_size(costs.size, 2 * values.size);
  using Wide = __int128;
  Wide total = 0;
  std::vector<Wide> reduced_costs(values.size);  // what a variable adds by turning true
  for (size_t variable = 0; variable < values.size; ++variable) {
    const Wide if_false = Wide(costs[2 * variable]) << shift;
    total += if_false;
    reduced_costs[variable] = (Wide(costs[2 * variable + 1]) << shift) - if_false;
  }
  for (size_t row = 0; row < rows.size(); ++row) {
    const Wide multiplier = multipliers[row];
    if (!multiplier) continue;
    total += multiplier * least[row];
    for (int32_t literal : rows[row]) {
      reduced_costs[std::abs(literal) - 1] += literal > 0 ? -multiplier : multiplier;
      if (literal < 0) total -= multiplier;
    }
  }
  for (size_t variable = 0; variable < values.size; ++variable)
    if (values[variable] ? values[variable] > 0 : reduced_costs[variable] < 0)
      total += reduced_costs[variable];
  const Wide slack = (Wide(ceiling) << shift) - total;
  const double value = std::ldexp(double(total), -shift);
  if (slack < 0) return {ceiling + 1, {}, value};
  LagrangianBound result{total > 0 ? uint64_t(((total - 1) >> shift) + 1) : 0, {}, value};
  for (int32_t variable = 0; size_t(variable) < values.size; ++variable) {
    if (values[variable]) continue;
    if (reduced_costs[variable] > slack) result.implied.push_back(-variable - 1);
    if (-reduced_costs[variable] > slack) result.implied.push_back(variable + 1);
  }
  return result;
}

}  // namespace gwsat
