// Starts for local search.
//
// Decimation by unit propagation (Cai, Luo and Zhang, 2017), which starts local search close to
// feasibility. Hard units go first, then soft ones, and otherwise a random variable takes its
// preferred value. It never backtracks, so clauses may stay falsified.
#pragma once

#include <cmath>

#include "shared/arrays.hpp"
#include "shared/index_set.hpp"
#include "shared/occurrences.hpp"
#include "shared/random.hpp"

namespace gwsat {

constexpr uint8_t kUnset = 2;
constexpr int kSoftUnitsSampled = 8;

// Gives each variable the sign with the larger sum of weight / length^2 over its clauses. A hard
// clause counts as the heaviest soft one.
inline Array<uint8_t> majority_assignment(const Formula& formula) {
  uint64_t heaviest = 1;
  for (uint64_t weight : formula.weights) heaviest = std::max(heaviest, weight);
  Array<float> sums(size_t(formula.variable_count));
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    const float weight = float(formula.hard[index] ? heaviest : formula.weights[index]);
    const float pull = weight / float(clause.size * clause.size);
    for (int32_t literal : clause)
      sums[std::abs(literal) - 1] += std::copysign(pull, float(literal));
  }
  Array<uint8_t> values(sums.size());
  for (size_t variable = 0; variable < sums.size(); ++variable)
    values[variable] = sums[variable] > 0;
  return values;
}

// The formula must be normalised.
inline Array<uint8_t> decimate(const Formula& formula, Span<const bool> preferred, uint64_t seed) {
  const Rows<int32_t> occurrences = occurrences_in(formula);
  Random random(seed);
  Array<uint8_t> values(size_t(formula.variable_count), kUnset);
  // A satisfied clause has a negative count.
  Array<int32_t> free_counts(formula.clauses.size()), hard_units, soft_units, others(values.size());
  std::iota(others.begin(), others.end(), 0);
  auto note_if_unit = [&](int32_t clause) {
    if (free_counts[clause] == 1)
      (formula.hard[clause] ? hard_units : soft_units).push_back(clause);
  };
  auto make_true = [&](int32_t index) {
    if (values[index / 2] != kUnset) return;
    values[index / 2] = !(index & 1);
    for (int32_t clause : occurrences[index]) free_counts[clause] = -1;
    for (int32_t clause : occurrences[index ^ 1]) --free_counts[clause], note_if_unit(clause);
  };
  auto satisfy = [&](int32_t clause) {
    if (free_counts[clause] != 1) return;
    for (int32_t literal : formula.clauses[clause]) make_true(literal_index(literal));
  };
  for (int32_t clause = 0; size_t(clause) < free_counts.size(); ++clause) {
    free_counts[clause] = int32_t(formula.clauses[clause].size);
    note_if_unit(clause);
  }
  while (!others.empty()) {
    if (!hard_units.empty()) {
      satisfy(swap_remove(hard_units, random.below(hard_units.size())));
    } else if (!soft_units.empty()) {
      size_t heaviest = random.below(soft_units.size());
      for (int drawn = 1; drawn < kSoftUnitsSampled; ++drawn) {
        const size_t at = random.below(soft_units.size());
        if (formula.weights[soft_units[at]] > formula.weights[soft_units[heaviest]]) heaviest = at;
      }
      satisfy(swap_remove(soft_units, heaviest));
    } else {
      const int32_t variable = swap_remove(others, random.below(others.size()));
      make_true(2 * variable + !preferred[variable]);
    }
  }
  return values;
}

}  // namespace gwsat
