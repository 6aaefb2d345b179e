// Occurrence lists, and the literal indices that they use.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Variable v has the index 2(v - 1), and its negation the next.
inline int32_t literal_index(int32_t literal) {
  return 2 * (std::abs(literal) - 1) + (literal < 0);
}

inline int32_t dimacs_literal(int32_t index) { return (index / 2 + 1) * (index & 1 ? -1 : 1); }

inline Rows<int32_t> occurrences_in(const Formula& formula) {
  return Rows<int32_t>::gather(2 * size_t(formula.variable_count), [&](auto put) {
    for (size_t clause = 0; clause < formula.clauses.size(); ++clause) {
      for (int32_t literal : formula.clauses[clause])
        put(size_t(literal_index(literal)), int32_t(clause));
    }
  });
}

struct SumOccurrence {
  int64_t coefficient;
  int32_t sum;
};

// It has no rows at all if there are no sums.
inline Rows<SumOccurrence> sum_occurrences_in(const Formula& formula) {
  const Sums& sums = formula.sums;
  return Rows<SumOccurrence>::gather(
      sums.size() ? 2 * size_t(formula.variable_count) : 0, [&](auto put) {
        for (int32_t sum = 0; size_t(sum) < sums.size(); ++sum) {
          const int64_t* next = sums.coefficients_of(sum).begin();
          for (int32_t literal : sums.terms[sum])
            put(size_t(literal_index(literal)), SumOccurrence{*next++, sum});
        }
      });
}

}  // namespace gwsat
