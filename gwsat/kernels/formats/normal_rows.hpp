// Puts the ordinary constraints of an OPB file in the normal form of model/linear.py, which takes
// the others: those with wide or unusual numbers, with "!=", and soft ones that are no clause.
#pragma once

#include "formats/opb_tokeniser.hpp"

namespace gwsat {

struct NormalRows {
  Rows<int32_t> clauses, terms;
  Array<int64_t> coefficients, degrees;
  Array<int64_t> clause_statements, sum_statements;  // where each came from
  // What each sum's statement was divided by. It is negative if that reversed the inequality.
  Array<int64_t> sum_divisors;
  Array<int64_t> left_over;
};

// `statements` has their terms, and as degrees their right sides. Objectives are passed over.
NormalRows normal_rows(const Sums& statements, Span<const uint8_t> kinds, Span<const bool> is_soft,
                       int64_t widest);

}  // namespace gwsat
