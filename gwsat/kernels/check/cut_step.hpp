// Checks cutting planes: lifted covers, and mixed-integer rounding (MIR; Nemhauser and Wolsey,
// 1990) of an integer combination of rows. Chvátal-Gomory cuts and Gomory's mixed-integer cuts are
// such.
#pragma once

#include <map>
#include <set>

#include "check/clause_base.hpp"

namespace gwsat::check {

// sum(slope * variable) >= least, or the same as an equation.
struct Linear {
  std::map<int32_t, Wide> slopes;
  Wide least = 0;

  void add(int32_t literal, Wide coefficient) {
    slopes[std::abs(literal)] += literal > 0 ? coefficient : -coefficient;
    if (literal < 0) least -= coefficient;
  }
  void add(const Row& row, Wide factor) {
    least += factor * row.least;
    for (size_t at = 0; at < row.literals.size(); ++at)
      add(row.literals[at], factor * row.coefficient(at));
  }
};

// The MIR function g of docs/proofs.md. It is subadditive and non-decreasing, with g(0) = 0, so it
// turns an equation over integers >= 0 into a valid inequality.
struct Rounding {
  Wide divisor, steps, remainder;  // the last is from 1 to the divisor

  Wide operator()(Wide number) const {
    const Wide rest = (number % divisor + divisor) % divisor;
    const Wide part = std::min(steps, (steps * rest + remainder - 1) / remainder);
    return steps * ((number - rest) / divisor) + part;
  }
};

struct Cut {
  std::map<size_t, Wide> multipliers;  // by row
  std::set<int32_t> complemented;
  Rounding rounding;
  Linear equation, derived;  // the rows' sum, and its rounding
  Row stated;
};

// Reads a `cut` step, whose stated row must follow from `rows` and the root's values.
Cut checked_cut(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root);

// Reads a `cover` step: a row that one other implies, as dynamic programming on its knapsack shows.
Row checked_cover(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root);

}  // namespace gwsat::check
