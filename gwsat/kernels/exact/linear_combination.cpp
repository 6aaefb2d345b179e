#include "exact/linear_combination.hpp"

#include <cmath>

namespace gwsat {

LagrangianBound combine_rows(const Clauses& rows, Span<const int32_t> least,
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
