// The sparse steps of a Cholesky factorisation, left-looking. Proofs rest on this arithmetic, so
// it is plain IEEE double precision.
#pragma once

#include "bounds/minimum_degree.hpp"

namespace gwsat {

// Eliminates the plan's sparse pivots from `matrix` with the given diagonal. Returns what is left
// of the tail, as the upper triangle of a row-major square; nothing if a pivot is not positive.
std::optional<Array<double>> eliminate_sparse_pivots(const SymmetricMatrix& matrix,
                                                     Span<const double> diagonal,
                                                     const EliminationPlan& plan);

}  // namespace gwsat
