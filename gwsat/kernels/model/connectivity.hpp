// How a graph hangs together. Vertices count from 1 in `Ends`, and from 0 in what is returned.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Numbers each edge's block: its part of the graph that no single vertex splits (Hopcroft and
// Tarjan, 1973).
Array<int32_t> blocks_of(const Ends& edges);

struct Joined {
  Array<int32_t> leaders;  // one vertex of each component
  Array<uint8_t> sides;    // 1 where a vertex lies opposite its leader
};

// Takes the edges in turn as cut or not, but for those whose ends are already joined.
Joined join(const Ends& edges, Span<const bool> are_cut);

}  // namespace gwsat
