// Cluster moves (Houdayer, 2001), or partition crossover: combines the better parts of two states
// of an Ising model. The rows where they differ fall into connected clusters. No coupling joins two
// clusters, so each can be flipped independently.
#pragma once

#include "shared/sparse.hpp"

namespace gwsat {

// `original` with every cluster of `donor`, or of its negation, that lowers the energy. Row 0 keeps
// its spin.
inline Array<uint8_t> adopt_clusters(const SymmetricMatrix& couplings, Span<const bool> original,
                                     Span<const bool> donor) {
  require_size(original.size, size_t(couplings.order())), require_size(donor.size, original.size);
  enum State : uint8_t { kSame, kDifferent, kCollected };
  Array<uint8_t> spins(original.begin(), original.end()), states(spins.size(), kSame);
  Array<int32_t> cluster;
  const auto& starts = couplings.columns.starts;
  for (bool mirrored : {false, true}) {
    for (size_t row = 1; row < spins.size(); ++row)
      states[row] = spins[row] ^ donor[row] ^ mirrored;
    for (int32_t root = 1; root < couplings.order(); ++root) {
      if (states[root] != kDifferent) continue;
      states[root] = kCollected;
      cluster.assign(1, root);
      double boundary_energy = 0;
      for (size_t next = 0; next < cluster.size(); ++next) {
        const int32_t row = cluster[next];
        for (int64_t at = starts[row]; at < starts[row + 1]; ++at) {
          const int32_t other = couplings.columns.items[at];
          if (states[other] == kDifferent) {
            states[other] = kCollected;
            cluster.push_back(other);
          }
          const int sign = (states[other] == kSame) * (1 - 2 * (spins[row] ^ spins[other]));
          boundary_energy += sign * couplings.values[at];
        }
      }
      if (boundary_energy <= 0) continue;
      for (int32_t row : cluster) spins[row] ^= 1;
    }
  }
  return spins;
}

}  // namespace gwsat
