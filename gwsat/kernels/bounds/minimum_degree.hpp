// Plans a Cholesky factorisation: an order with little fill, and its cost before any arithmetic.
// Rows are eliminated by approximate minimum degree on the quotient graph (Amestoy, Davis and Duff,
// 1996) until the rest is so dense that dense steps are faster. SciPy can neither count fill
// without factoring nor factor a sparse matrix by Cholesky.
#pragma once

#include <optional>

#include "shared/sparse.hpp"

namespace gwsat {

struct EliminationPlan {
  Array<int32_t> rows;    // the matrix row at each position: sparse pivots, then the dense tail
  Rows<int32_t> columns;  // for each sparse pivot, the later positions in its column, ascending
  double seconds = 0;     // estimated for one factorisation, the tail included

  size_t tail_order() const { return rows.size() - columns.size(); }
};

// Nothing if a factorisation would take more than `seconds` or `most_bytes`, or have a column
// longer than `longest_column`.
std::optional<EliminationPlan> plan_elimination(const SymmetricMatrix& matrix, double seconds,
                                                int32_t longest_column, double most_bytes);

}  // namespace gwsat
