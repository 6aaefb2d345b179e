// Recognises sequential counters (Sinz, 2005) in hard clauses, and the sums that they imply.
//
// A layer of a counter adds the literal x to the unary number A, and gives C. Its clauses make a
// path that alternates between (x and a -> c) and (a -> c). Each matches the a to distinct c, the
// former if x holds and the latter if not, and one end of the path makes the difference of 1:
//   x -> c1 <- a1 => c2 <- a2 => c3     gives  sum(C) >= sum(A) + x
//   a0 => c1 <- a1 => c2 <- a2 => c3    gives  sum(C) >= sum(A) + x - 1
// A path may also end in an a that x excludes. That holds whatever the encoder meant by the
// variables. Layers where one's C is the next one's A are added up, and those variables cancel.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct Counters {
  Rows<int32_t> sums;  // each of distinct variables: at least its degree of these literals hold
  Array<int64_t> degrees;
  Array<uint8_t> is_inner;  // by variable: it has cancelled, and serves only recognised layers
  Array<uint8_t> is_end;    // by variable: it is in a first A or a last C
};

// The formula must be normalised.
Counters find_counters(const Formula& formula);

}  // namespace gwsat
