// Takes from one state of an Ising model the parts in which it beats another.
// The rows where two states differ fall into connected clusters, and no coupling joins two of them,
// so each can be flipped or left on its own merits (Houdayer, 2001; partition crossover).
#pragma once

#include "shared/sparse.hpp"

namespace gwsat {

// `spins` with every cluster of `donor`, or of its mirror image, that lowers the energy.
// Row 0 keeps its spin.
Array<uint8_t> adopt_clusters(const SymmetricMatrix& couplings, Span<const bool> spins,
                              Span<const bool> donor);

}  // namespace gwsat
