// A formula whose arrays only grow, read in place: `GrowingFormula` of model/growing.py.
#pragma once

#include <optional>

#include "shared/arrays.hpp"

namespace gwsat {

constexpr int32_t kFirstAuxiliary = 1 << 30;

struct GrowingFormula {
  Clauses clauses;
  Span<const bool> hard;
  Sums sums;
  Span<const int32_t> clause_rules, sum_rules;

  int32_t rule_of_clause(size_t at) const { return at < clause_rules.size ? clause_rules[at] : 0; }
  int32_t rule_of_sum(size_t at) const { return at < sum_rules.size ? sum_rules[at] : 0; }
};

// The values of the caller's variables, and then of the auxiliary ones. All others are false.
struct SplitAssignment {
  Span<const bool> values;
  size_t own_count;

  bool holds(int32_t literal) const {
    const auto variable = size_t(std::abs(literal));
    const bool is_own = variable < size_t(kFirstAuxiliary);
    const size_t place = is_own ? variable - 1 : variable - kFirstAuxiliary + own_count;
    return (place < (is_own ? own_count : values.size) && values[place]) == (literal > 0);
  }
};

// The numbers of clauses, of soft ones among them, and of sums that a reader has seen.
struct Cursor {
  size_t clauses = 0, soft = 0, sums = 0;
};

// Lists the falsified soft clauses after `from`, by their places among the soft ones. Returns
// nothing if an assumption fails, or a hard constraint there whose rule is not in the sorted `off`.
inline std::optional<std::vector<int64_t>> falsified_after(const GrowingFormula& formula,
                                                           Cursor from, SplitAssignment assignment,
                                                           const std::vector<int32_t>& assumptions,
                                                           const std::vector<int32_t>& off) {
  const auto is_on = [&](int32_t rule) {
    return !std::binary_search(off.begin(), off.end(), rule);
  };
  const auto holds = [&](int32_t literal) { return assignment.holds(literal); };
  if (!std::all_of(assumptions.begin(), assumptions.end(), holds)) return std::nullopt;
  std::vector<int64_t> falsified;
  for (size_t index = from.clauses, soft = from.soft; index < formula.hard.size; ++index) {
    const auto clause = formula.clauses[index];
    if (std::none_of(clause.begin(), clause.end(), holds)) {
      if (!formula.hard[index]) falsified.push_back(int64_t(soft));
      if (formula.hard[index] && is_on(formula.rule_of_clause(index))) return std::nullopt;
    }
    soft += !formula.hard[index];
  }
  for (size_t index = from.sums; index < formula.sums.size(); ++index) {
    int64_t total = 0;
    const int64_t* coefficient = formula.sums.coefficients_of(index).begin();
    for (int32_t literal : formula.sums.terms[index]) total += *coefficient++ * holds(literal);
    if (total < formula.sums.degrees[index] && is_on(formula.rule_of_sum(index)))
      return std::nullopt;
  }
  return falsified;
}

}  // namespace gwsat
