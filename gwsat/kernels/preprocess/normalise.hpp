// The clause form that relaxations and searches assume: distinct variables, numbered without gaps.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Normalised {
  Rows<int32_t> clauses;
  Array<int64_t> kept_clauses;    // the original index of each clause
  Array<int32_t> kept_variables;  // the original index of each variable, from 0, ascending
  Array<int32_t> sum_literals;    // sums are normal already, so they are only renumbered
  uint64_t empty_weight = 0;      // of the empty soft clauses, which every assignment pays
  bool has_empty_hard = false;
};

// Drops repeated literals, tautologies, empty clauses, soft clauses of weight 0 and the variables
// left unused. Everything else keeps its order.
Normalised normalise(const Formula& formula);

}  // namespace gwsat
