// Graph decomposition. Vertices count from 1 in `Endpoints`, and from 0 in what is returned.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Each edge's block, or biconnected component (Hopcroft and Tarjan, 1973).
Array<int32_t> blocks_of(const Endpoints& edges);

struct Joined {
  Array<int32_t> leaders;  // for each vertex, the lowest of its component
  Array<uint8_t> sides;    // 1 where a vertex lies opposite its leader
};

// Union-find with parity: 2-colours the spanning forest that takes the edges greedily, in order, so
// that each of its edges is cut or not as given.
Joined join(const Endpoints& edges, Span<const bool> are_cut);

}  // namespace gwsat
