// Hypermetric inequalities (see separation.hpp) for graphs too large for a Gram matrix.
//
// Two rows are linked if they share a coupling or an inequality. Separation looks only at linked
// rows, so a round takes linear time, and the matrix that must be factored stays sparse. An
// inequality's other pairs become chords, so later rounds reach ever longer cycles.
#pragma once

#include <utility>

#include "exact/hypermetric_solver.hpp"

namespace gwsat {

class SparseHypermetrics : public HypermetricSolver {
 public:
  // There is a vector of kSparseRank for each row, and a coupling for each pair.
  SparseHypermetrics(Span<const float> vectors, Span<const int32_t> first,
                     Span<const int32_t> second, Span<const double> couplings,
                     const SimdPath& path);

  // Drops slack inequalities and adds violated ones. Returns how many there are now.
  size_t separate(uint64_t seed);
  // The inequalities with a positive multiplier and no repeated row, and those multipliers.
  std::pair<Array<int32_t>, Array<float>> inequalities() const;

 private:
  Rows<int32_t> links() const;
};

}  // namespace gwsat
