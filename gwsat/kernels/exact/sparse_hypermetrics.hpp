// Odd-sum inequalities on a large, sparse cost.
//
// Two rows are linked if they share a coupling or a sum. Sums are sought among linked rows only, so
// a round takes linear time, and the matrix that must be factored stays sparse. A sum's other pairs
// are chords, so later rounds reach ever longer cycles.
#pragma once

#include <utility>

#include "exact/hypermetric_solver.hpp"

namespace gwsat {

class SparseHypermetrics : public HypermetricSolver {
 public:
  // There is a vector of kSparseRank for each row, and a coupling for each pair.
  SparseHypermetrics(Span<const float> vectors, Span<const int32_t> first, Span<const int32_t> second,
             Span<const double> couplings, const SimdPath& path);

  // Drops idle inequalities and adds violated ones. Returns how many there are now.
  size_t separate(uint64_t seed);
  // The sums in use, with kLongestSum places each, and their multipliers. No row is in one twice.
  std::pair<Array<int32_t>, Array<float>> inequalities() const;

 private:
  Rows<int32_t> links() const;
};

}  // namespace gwsat
