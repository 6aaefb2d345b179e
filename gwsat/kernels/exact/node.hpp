// The relaxation in one node of branch and bound.
//
// It minimises the sum of couplings[i][j] * v_i.v_j over i < j, with each fixed spin merged into
// row 0, under odd-sum inequalities (separation.hpp). An iteration is one heavy-ball step on the
// augmented Lagrangian and one partial step of its multipliers. An inequality acts through the sum
// of its vectors, so it costs its size and not the square. Nothing found here is trusted:
// `lagrangian` states what the multipliers leave, and bounds/definiteness.py proves a bound on it.
#pragma once

#include <utility>

#include "exact/separation.hpp"

namespace gwsat {

// A stored sum is an OddSum over the whole problem's rows, and then 1 if it is an equality.
// A hard clause is one: (a or b) holds exactly if |v_0 - u_a - u_b|^2 = 1.
constexpr int kStoredSumWidth = kLongestSum + 1;

struct WarmStart {
  Span<const float> vectors;  // for every row of the whole problem
  Span<const int16_t> sums;
  Span<const float> multipliers;
};

// Every assignment x of the node that meets the equalities costs at least constant + x^T matrix x.
struct DenseLagrangian {
  double constant;       // lowered by all that rounding can have changed
  Array<double> matrix;  // with an empty diagonal
  Array<double> duals;   // a guess at the best dual vector
};

class Node {
 public:
  // `spins` has 1 or -1 for a fixed row, 0 for a free one, and 1 for row 0.
  Node(Span<const double> couplings, Span<const int8_t> spins, const WarmStart& start,
       const SimdPath& path);

  int32_t order() const { return int32_t(whole_rows_.size()); }
  // What an iteration costs.
  size_t entry_count() const;

  // These two return the Lagrangian's value, which is no bound.
  double iterate(int count);
  // Sharpens the duals: it moves a copy of the vectors, with the multipliers held.
  // Calls in a row go on with the same copy.
  double settle(int count);

  // Drops idle inequalities and adds violated ones. `gram` is that of `vectors`.
  void separate(Span<const float> gram, uint64_t seed);

  const Array<float>& vectors() const { return vectors_; }
  // How firmly each vector is held in its place.
  const Array<float>& stiffness() const { return stiffness_; }
  std::pair<Array<int16_t>, Array<float>> stored_sums() const;
  DenseLagrangian lagrangian() const;

 private:
  // Sums of one size. The arrays for the SIMD loops are padded with sums that do nothing.
  struct Pool {
    int size;
    bool are_equalities;
    Array<OddSum> sums = {};
    Array<float> multipliers = {}, penalties = {};
    Array<Neighbour> members = {};

    void add(const OddSum& sum, float multiplier);
    void lay_out();
  };

  Pool& pool_for(const OddSum& sum) { return pools_[size_of(sum) / 2 - 1]; }
  void merge_fixed(Span<const double> couplings, Span<const int8_t> spins);
  float highest_resonance() const;
  void take_step(Array<float>& vectors, Array<float>& velocities, float step, float momentum,
                 float penalty, float rate);
  double measure(Array<float>& vectors);
  void choose_step_sizes();
  void shake(Random& random);

  const SimdPath& path_;
  Array<int32_t> whole_rows_;  // the whole problem's row for each one here
  Array<double> couplings_;
  double constant_ = 0, magnitude_ = 0, additions_ = 0;
  Rows<Neighbour> neighbours_;
  Array<float> field_sizes_, stiffness_, masses_;
  float resonance_ = 0;
  Array<float> vectors_, velocities_, forces_, alignments_;
  Array<float> settled_vectors_, settled_velocities_;
  std::array<Pool, 4> pools_{{{3, false}, {5, false}, {7, false}, {3, true}}};
};

}  // namespace gwsat
