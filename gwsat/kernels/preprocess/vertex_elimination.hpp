// MAX CUT reductions (Ferizovic et al., 2020; Rehfeldt et al., 2023), which shrink sparse graphs
// and keep the optimum. A vertex is replaced by edges among its neighbours that cost what its best
// side does. That works if one edge dominates, |w| >= the sum of the others' |w|, as always at
// degree 1 or 2, and at degree 3 by the star-triangle transformation.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct EliminatedGraph {
  Array<int32_t> tails, heads;
  Array<int64_t> weights;
  Array<int32_t> eliminated;         // in order, and from 1
  Rows<int32_t> neighbours;          // of each, when it was eliminated
  Array<int64_t> neighbour_weights;  // the weights of its edges to those
};

// The edges must be sorted, with tail < head, and each vertex's weights must have an even sum. The
// star-triangle transformation then halves exactly, and leaves those sums even.
EliminatedGraph eliminate_vertices(const Endpoints& edges, Span<const int64_t> weights);

// Reconstruction: puts each eliminated vertex on its best side, from last to first.
Array<uint8_t> place_eliminated(Span<const int32_t> eliminated, const Clauses& neighbours,
                                Span<const int64_t> neighbour_weights, Span<const bool> sides);

}  // namespace gwsat
