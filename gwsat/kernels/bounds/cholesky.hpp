// Cholesky factorisation, as a test of positive definiteness that proves an SDP bound (Rump, 2006):
// left-looking sparse steps, and then a dense trailing block, the tail. The error analysis needs
// IEEE double precision.
#pragma once

#include "bounds/minimum_degree.hpp"
#include "shared/simd.hpp"

namespace gwsat {

// Tells whether `matrix` with the given diagonal factors, with every pivot positive and finite.
bool factors(const SymmetricMatrix& matrix, Span<const double> diagonal,
             const EliminationPlan& plan, const SimdPath& path);

// The same for a row-major square, of which only the upper triangle is read.
bool factors(Span<const double> square, size_t order, const SimdPath& path);

}  // namespace gwsat
