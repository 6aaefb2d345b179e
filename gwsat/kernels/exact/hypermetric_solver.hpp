// Minimises the sum of coupling * v_i.v_j over linked rows, under odd-sum inequalities.
//
// An iteration is one heavy-ball step on the augmented Lagrangian and one partial step of its
// multipliers. An inequality acts through the sum of its vectors, so it costs its size and not the
// square. Nothing found here is trusted: bounds/ proves a bound on what the multipliers leave.
#pragma once

#include "exact/separation.hpp"

namespace gwsat {

class HypermetricSolver {
 public:
  int32_t order() const { return int32_t(neighbours_.size()); }
  // What an iteration costs.
  size_t entry_count() const;

  // These two return the Lagrangian's value, which is no bound.
  double iterate(int count);
  // Sharpens the duals: it moves a copy of the vectors, with the multipliers held.
  // Calls in a row go on with the same copy.
  double settle(int count);

  const Array<float>& vectors() const { return vectors_; }
  // How firmly each vector is held in its place.
  const Array<float>& stiffness() const { return stiffness_; }

 protected:
  // Sums of one size. The arrays for the SIMD loops are padded with sums that do nothing.
  struct Pool {
    int size;
    bool are_equalities;
    Array<Hypermetric> sums = {};
    Array<float> multipliers = {}, penalties = {};
    Array<Neighbour> members = {};

    void add(const Hypermetric& sum, float multiplier);
    void lay_out();
  };

  HypermetricSolver(int rank, const SimdPath& path) : path_(path), rank_(rank) {}
  // To be called once the neighbours, the vectors and the first sums are in place.
  void start();
  // Drops idle inequalities and adds violated ones.
  void renew_sums(Separator& separator, float least_violation, Random& random);
  Pool& pool_for(const Hypermetric& sum) { return pools_[size_of(sum) / 2 - 1]; }

  const SimdPath& path_;
  const int rank_;
  double constant_ = 0;
  Rows<Neighbour> neighbours_;
  Array<float> vectors_, alignments_;
  std::array<Pool, 4> pools_{{{3, false}, {5, false}, {7, false}, {3, true}}};

 private:
  void measure_fields();
  float highest_resonance() const;
  void take_step(Array<float>& vectors, Array<float>& velocities, float step, float momentum,
                 float penalty, float rate);
  double measure(Array<float>& vectors);
  void choose_step_sizes();
  void shake(Random& random);

  Array<float> field_sizes_, stiffness_, masses_;
  float resonance_ = 0;
  Array<float> velocities_, forces_, settled_vectors_, settled_velocities_;
};

}  // namespace gwsat
