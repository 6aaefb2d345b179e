// Takes out of a graph each vertex whose best side costs what some edges among its neighbours do.
// That holds where one edge outweighs the vertex's others, which covers one or two edges, and for
// three edges, whose star becomes a triangle (Ferizovic et al., 2020; Rehfeldt et al., 2023).
#pragma once

#include "model/connectivity.hpp"

namespace gwsat {

struct EliminatedGraph {
  Array<int32_t> tails, heads;
  Array<int64_t> weights;
  Array<int32_t> eliminated;  // in order, and from 1
  Rows<int32_t> neighbours;   // that each had when it went
  Array<int64_t> pulls;       // the weights of its edges to those
};

// The edges must ascend, with each tail below its head, and each vertex's weights must have an even
// sum. Halving a star's weights is then exact, and leaves those sums even.
EliminatedGraph eliminate_vertices(const Ends& edges, Span<const int64_t> weights);

// Puts each eliminated vertex on its best side, from last to first.
Array<uint8_t> place_eliminated(Span<const int32_t> eliminated, const Clauses& neighbours,
                                Span<const int64_t> pulls, Span<const bool> sides);

}  // namespace gwsat
