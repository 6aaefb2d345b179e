// The low-rank factor V of an SDP's matrix X = V V^T (Burer and Monteiro, 2003), which needs O(n *
// rank) memory where X needs O(n^2). Its rows are unit vectors.
//
// The objective is linear in "features": v_i.v_j for given pairs, then |signed sum of vectors|^2
// for given groups. The caller sets a coefficient for each, and simd_sweep.hpp minimises the total.
#pragma once

#include "shared/arrays.hpp"
#include "shared/simd.hpp"
#include "shared/sweep_order.hpp"

namespace gwsat {

class LowRank {
 public:
  // A group's members are signed row numbers, so row 0 is in no group.
  LowRank(int32_t order, Span<const int32_t> first, Span<const int32_t> second, Clauses groups,
          const SimdPath& path, int threads);

  int rank() const { return rank_; }
  size_t feature_count() const { return first_.size() + group_coefficients_.size(); }

  // Adds random coordinates of about `size` to every vector, and normalises it.
  void widen(int rank, float size, uint64_t seed);
  // Row after row. They are normalised.
  void set_vectors(int rank, Span<const float> vectors);
  void set_coefficients(Span<const double> coefficients);
  void set_damping(Span<const double> damping);
  // One sweep for each momentum. Returns the decrease. Any thread count gives the same vectors.
  double sweep(Span<const double> momenta);

  Array<float> vectors() const { return in_row_order(vectors_); }
  Array<double> features();
  Array<double> alignments();
  // Each row's Riemannian gradient: the part orthogonal to its vector.
  Array<float> residuals();

 private:
  VectorView view();
  Array<float> in_row_order(const Array<float>& placed) const;
  void adopt(int rank, Array<float> vectors);
  double sweep_bundle(size_t bundle, Span<const double> momenta);
  void sum_groups(double* squares);

  const SimdPath& path_;
  int32_t order_;
  int threads_;
  int rank_ = 0;
  // All arrays below are indexed by position in this order, not by row.
  SweepOrder layout_;
  Array<bool> converged_;  // for each bundle
  Array<int32_t> first_, second_;
  Rows<Neighbour> neighbours_;
  Array<int32_t> neighbour_pairs_;  // the pair that each neighbour entry stands for
  Rows<Membership> memberships_;
  Array<float> group_coefficients_, damping_;
  Array<float> vectors_, group_sums_;
};

}  // namespace gwsat
