// Solves a low-rank SDP strengthened by hypermetric inequalities (see separation.hpp): minimises
// the sum of coupling * v_i.v_j over unit vectors.
//
// An iteration is one heavy-ball step (Polyak, 1964) on the augmented Lagrangian, and one damped
// update of the multipliers. An inequality on k vectors acts through their sum, so it costs O(k)
// and not O(k^2). Nothing found here is trusted: gwsat/bounds proves a bound on the Lagrangian.
#pragma once

#include "exact/separation.hpp"

namespace gwsat {

class HypermetricSolver {
 public:
  int32_t order() const { return int32_t(neighbours_.size()); }
  // An estimate of one iteration's work.
  size_t entry_count() const;

  // These two return the Lagrangian's value, which is no bound.
  double iterate(int count);
  // Minimises the Lagrangian at fixed multipliers, on a copy of the vectors, for better duals.
  // Consecutive calls continue with the same copy.
  double settle(int count);

  const Array<float>& vectors() const { return vectors_; }
  // An estimate of the objective's curvature in each vector.
  const Array<float>& stiffness() const { return stiffness_; }

 protected:
  // The inequalities of one size. The arrays for the SIMD loops are padded with inert ones.
  struct Pool {
    int size;
    bool are_equalities;
    Array<Hypermetric> inequalities = {};
    Array<float> multipliers = {}, penalties = {};
    Array<Neighbour> members = {};

    void add(const Hypermetric& inequality, float multiplier);
    void lay_out();
  };

  HypermetricSolver(int rank, const SimdPath& path) : path_(path), rank_(rank) {}
  // To be called once the neighbours, the vectors and the first inequalities are in place.
  void start();
  // Drops slack inequalities and adds violated ones.
  void renew_inequalities(Separator& separator, float least_violation, Random& random);
  Pool& pool_for(const Hypermetric& inequality) { return pools_[size_of(inequality) / 2 - 1]; }

  const SimdPath& path_;
  const int rank_;
  double constant_ = 0;
  Rows<Neighbour> neighbours_;
  Array<float> vectors_, alignments_;
  std::array<Pool, 4> pools_{{{3, false}, {5, false}, {7, false}, {3, true}}};

 private:
  void compute_row_norms();
  float estimate_top_eigenvalue() const;
  void take_step(Array<float>& vectors, Array<float>& velocities, float step, float momentum,
                 float penalty, float rate);
  double evaluate(Array<float>& vectors);
  void choose_step_sizes();
  void perturb(Random& random);

  Array<float> row_norms_, stiffness_, masses_;
  float top_eigenvalue_ = 0;
  Array<float> velocities_, forces_, settled_vectors_, settled_velocities_;
};

}  // namespace gwsat
