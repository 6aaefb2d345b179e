#include "check/preprocessing_step.hpp"

#include <string>
#include <unordered_map>
#include <utility>

namespace gwsat::check {
namespace {

std::u32string key_of(Literals literals) {
  std::sort(literals.begin(), literals.end());
  return {literals.begin(), std::unique(literals.begin(), literals.end())};
}

// Returns a flag for each literal's slot, set if it is fixed.
template <class IsHard>
std::vector<bool> fix(const Formula& formula, IsHard is_hard, Span<const int32_t> fixed) {
  std::vector<bool> is_true(slot(-formula.variable_count) + 2);
  const auto occurrences = Rows<size_t>::gather(is_true.size(), [&](auto put) {
    for (size_t clause = 0; clause < formula.clauses.size(); ++clause)
      for (int32_t literal : formula.clauses[clause]) put(slot(literal), clause);
  });
  std::vector<bool> is_satisfied(formula.clauses.size());
  std::vector<size_t> false_counts(formula.clauses.size());
  const Sums& sums = formula.sums;
  std::vector<int64_t> missing(sums.degrees.begin(), sums.degrees.end()), open(sums.size());
  const auto sums_with = Rows<std::pair<size_t, int64_t>>::gather(is_true.size(), [&](auto put) {
    for (size_t sum = 0; sum < sums.size(); ++sum) {
      open[sum] = 0;
      for (size_t at = 0; at < sums.terms[sum].size; ++at) {
        put(slot(sums.terms[sum][at]), std::pair(sum, sums.coefficients_of(sum)[at]));
        open[sum] += sums.coefficients_of(sum)[at];
      }
    }
  });
  for (int32_t literal : fixed) {
    require(!is_true[slot(literal)] && !is_true[slot(-literal)], "a variable is fixed twice");
    bool is_forced = false, is_blocked = false;
    Wide gain = 0;
    for (size_t clause : occurrences[slot(-literal)]) {
      if (is_satisfied[clause]) continue;
      is_blocked |= is_hard(clause);
      gain -= formula.weights[clause];
    }
    for (size_t clause : occurrences[slot(literal)]) {
      if (!is_satisfied[clause] && false_counts[clause] + 1 == formula.clauses[clause].size)
        is_forced |= is_hard(clause), gain += formula.weights[clause];
      is_satisfied[clause] = true;
    }
    for (auto [sum, coefficient] : sums_with[slot(-literal)])
      is_blocked |= missing[sum] > 0, open[sum] -= coefficient;
    for (auto [sum, coefficient] : sums_with[slot(literal)])
      is_forced |= (open[sum] -= coefficient) < missing[sum], missing[sum] -= coefficient;
    require(is_forced || (!is_blocked && gain >= 0), "a fixed literal is neither forced nor free");
    for (size_t clause : occurrences[slot(-literal)]) ++false_counts[clause];
    is_true[slot(literal)] = true;
  }
  return is_true;
}

}  // namespace

CheckedPreprocessing check_preprocessing(const Formula& before, uint64_t heaviest,
                                         Span<const int32_t> fixed, const Formula& after) {
  auto is_hard = [&](size_t clause) {
    return before.hard[clause] || before.weights[clause] > heaviest;
  };
  const auto is_true = fixed.size ? fix(before, is_hard, fixed) : std::vector<bool>();
  auto holds = [&](int32_t literal) { return fixed.size && is_true[slot(literal)]; };
  struct Available {
    uint64_t weight;
    bool is_hard;
  };
  std::unordered_map<std::u32string, Available> available(before.clauses.size());
  for (size_t index = 0; index < before.clauses.size(); ++index) {
    const auto clause = before.clauses[index];
    if (std::any_of(clause.begin(), clause.end(), holds)) continue;
    Literals rest;
    for (int32_t literal : clause)
      if (!holds(-literal)) rest.push_back(literal);
    Available& same = available[key_of(rest)];
    is_hard(index) ? void(same.is_hard = true) : void(same.weight += before.weights[index]);
  }
  CheckedPreprocessing result;
  for (size_t index = 0; index < before.sums.size(); ++index) {
    int64_t degree = before.sums.degrees[index], total = 0, least = INT64_MAX;
    Literals rest;
    std::vector<int64_t> coefficients;
    const int64_t* next = before.sums.coefficients_of(index).begin();
    for (int32_t literal : before.sums.terms[index]) {
      const int64_t coefficient = *next++;
      if (holds(literal)) degree -= coefficient;
      if (holds(literal) || holds(-literal)) continue;
      rest.push_back(literal), coefficients.push_back(coefficient);
      total += coefficient, least = std::min(least, coefficient);
    }
    if (degree <= 0) continue;
    if (total < degree || least >= degree) {
      available[key_of(total < degree ? Literals() : rest)].is_hard = true;
      continue;
    }
    result.sum_terms.items.insert(result.sum_terms.items.end(), rest.begin(), rest.end());
    result.sum_terms.close_row(), result.sum_degrees.push_back(degree);
    for (int64_t each : coefficients) result.sum_coefficients.push_back(std::min(each, degree));
  }
  const Available empty = std::exchange(available[{}], {});
  result.is_refuted = empty.is_hard, result.fixed_cost = empty.weight;
  for (size_t index = 0; index < after.clauses.size() && !result.is_refuted; ++index) {
    const auto clause = after.clauses[index];
    Available& same = available[key_of({clause.begin(), clause.end()})];
    if (!after.hard[index]) {
      require(same.weight >= after.weights[index], "a soft clause has gained weight");
      same.weight -= after.weights[index];
    } else if (!same.is_hard) {
      result.unmatched.insert(result.unmatched.end(), clause.begin(), clause.end());
      result.unmatched.push_back(0);
    }
  }
  return result;
}

}  // namespace gwsat::check
