// Checks cutting planes: lifted covers, and mixed-integer rounding (MIR; Nemhauser and Wolsey,
// 1990) of an integer combination of rows. Chvátal-Gomory cuts and Gomory's mixed-integer cuts are
// such.
#pragma once

#include "check/clause_base.hpp"

namespace gwsat::check {

// Reads a `cut` step, and returns the row that it derives from `rows` and the root's values.
Row checked_cut(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root);

// Reads a `cover` step: a row that one other implies, as dynamic programming on its knapsack shows.
Row checked_cover(VarintReader& numbers, const std::vector<Row>& rows, const ClauseBase& root);

}  // namespace gwsat::check
