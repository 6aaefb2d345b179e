// Finds at-most-one constraints as cliques in a conflict graph (Atamtürk, Nemhauser and
// Savelsbergh, 2000), greedily. One clique is stronger in the LP than all its binary clauses.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

class ConflictGraph {
 public:
  // Vertices count from 0. An edge may be given twice, and in either order.
  ConflictGraph(size_t vertex_count, Span<const int32_t> first, Span<const int32_t> second);

  // A weighted clique cover: each clique, of two or more, takes its members' least residual weight
  // from all of them.
  Rows<int32_t> cover(Span<const uint64_t> weights, int64_t most_steps);
  // Separation: maximal cliques whose LP values add up to more than 1.
  Rows<int32_t> violated(Span<const double> values, int64_t most_steps);
  bool is_clique(Span<const int32_t> vertices);
  size_t size() const { return links_.size(); }
  int64_t steps() const { return steps_; }

 private:
  // Grows `clique_` from one vertex, trying `candidates_` in their order.
  void grow(int32_t start);

  Rows<int32_t> neighbours_;
  Array<int32_t> clique_, candidates_;
  Array<uint32_t> links_;  // for each vertex, its neighbours in the clique; 0 between calls
  int64_t steps_ = 0;
};

}  // namespace gwsat
