// The SDP relaxation in one node of branch and bound, with triangle inequalities as in Biq Mac
// (Rendl, Rinaldi and Wiegele, 2010) and longer hypermetric ones. Each fixed spin is merged into
// row 0. bounds/definiteness.py proves a bound on the quadratic form that `lagrangian` returns.
#pragma once

#include <utility>

#include "exact/hypermetric_solver.hpp"

namespace gwsat {

// A stored inequality is a Hypermetric over the root's rows, and then 1 if it is an equality. A
// hard clause is one: (a or b) holds exactly if |v_0 - u_a - u_b|^2 = 1.
constexpr int kStoredInequalityWidth = kLongestInequality + 1;

struct NodeStart {
  Span<const float> vectors;  // for every row of the whole problem
  Span<const int16_t> inequalities;
  Span<const float> multipliers;
};

// Every assignment x of the node that meets the equalities costs at least constant + x^T matrix x.
struct DenseLagrangian {
  double constant;       // lowered by a bound on the rounding errors
  Array<double> matrix;  // with an empty diagonal
  Array<double> duals;   // a guess at the best dual vector
};

class Node : public HypermetricSolver {
 public:
  // `spins` has 1 or -1 for a fixed row, 0 for a free one, and 1 for row 0.
  Node(Span<const double> couplings, Span<const int8_t> spins, const NodeStart& start,
       const SimdPath& path);

  // Drops slack inequalities and adds violated ones. `gram` is the Gram matrix of `vectors`.
  void separate(Span<const float> gram, uint64_t seed);

  std::pair<Array<int16_t>, Array<float>> stored_inequalities() const;
  DenseLagrangian lagrangian() const;

 private:
  void merge_fixed(Span<const double> couplings, Span<const int8_t> spins);

  Array<int32_t> root_rows_;  // the whole problem's row for each one here
  Array<double> couplings_;
  double magnitude_ = 0, additions_ = 0;
};

}  // namespace gwsat
