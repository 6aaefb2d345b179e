// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on kReplicas copies of an Ising model,
// which SIMD sweeps for about the price of one. The caller sets the schedule.
#pragma once

#include "shared/random.hpp"
#include "shared/simd.hpp"
#include "shared/sparse.hpp"

namespace gwsat {

class Annealer {
 public:
  // The energy is half of s^T couplings s. The couplings are copied, in single precision.
  Annealer(const SymmetricMatrix& couplings, Span<const double> heats, uint64_t seed,
           const SimdPath& path);

  // A bit mask for each row, with a bit for each replica.
  void set_spins(Span<const uint32_t> spins);
  Array<uint32_t> spins() const;
  // In sweep k, row i has the temperature temperatures[k] + spreads[k] * heats[i].
  void sweep(Span<const double> temperatures, Span<const double> spreads);

 private:
  float exponential();

  const SimdPath& path_;
  Random random_;
  Array<int32_t> positions_;
  Rows<Neighbour> neighbours_;
  Array<float> half_totals_, heats_, noise_;
  Array<uint32_t> spins_;
};

}  // namespace gwsat
