// Checks a preprocessing step: that a lower bound on the simplified formula, plus `fixed_cost`, is
// one on the original.
#pragma once

#include "check/varint_reader.hpp"

namespace gwsat::check {

struct CheckedPreprocessing {
  bool is_refuted = false;  // the fixed literals falsify a hard clause
  uint64_t fixed_cost = 0;
  Array<int32_t> unmatched;  // new hard clauses, each ended by 0, for the caller's RUP check
  // What the fixed literals leave of the sums, saturated, where that is more than a clause.
  Rows<int32_t> sum_terms;
  Array<int64_t> sum_coefficients, sum_degrees;
};

// Soft clauses above `heaviest` are hardened, which the caller must justify. Each literal of
// `fixed` must then be a hard unit or dominant. All variables must be in range, and `after` must
// number them as `before` does.
CheckedPreprocessing check_preprocessing(const Formula& before, uint64_t heaviest,
                                         Span<const int32_t> fixed, const Formula& after);

}  // namespace gwsat::check
