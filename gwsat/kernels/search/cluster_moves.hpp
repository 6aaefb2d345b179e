// Cluster moves (Houdayer, 2001), or partition crossover: combines the better parts of two states
// of an Ising model. The rows where they differ fall into connected clusters. No coupling joins two
// clusters, so each can be flipped independently.
#pragma once

#include "shared/sparse.hpp"

namespace gwsat {

// `spins` with every cluster of `donor`, or of its negation, that lowers the energy. Row 0 keeps
// its spin.
Array<uint8_t> adopt_clusters(const SymmetricMatrix& couplings, Span<const bool> spins,
                              Span<const bool> donor);

}  // namespace gwsat
