// Scans of a Gram matrix for violated inequalities. See separation.hpp.
#pragma once

#include "shared/simd_lanes.hpp"

namespace gwsat {
namespace {

typedef int32_t IntegerLanes __attribute__((vector_size(4 * kLanes), may_alias));

GWSAT_INLINE const Lanes* gram_row(const GramView& gram, int32_t row) {
  return reinterpret_cast<const Lanes*>(gram.entries + int64_t(row) * gram.stride);
}

GWSAT_INLINE Lanes absolute_values(Lanes lanes) { return Lanes(IntegerLanes(lanes) & 0x7fffffff); }

template <class Register>
GWSAT_INLINE auto largest_lane(Register lanes) {
  return reduce_lanes(lanes, [](auto one, auto other) { return larger(one, other); });
}

// A third row that is one of the two, or is padding, never shows a violation.
void triangle_violations(const GramView& gram, int32_t row, float* out) {
  const Lanes* one = gram_row(gram, row);
  const float* products = gram.entries + int64_t(row) * gram.stride;
  for (int32_t later = row + 1; later < gram.order; ++later) {
    const Lanes* other = gram_row(gram, later);
    Lanes of_sums = {}, of_differences = {};
    for (int32_t part = later / kLanes; part < gram.stride / kLanes; ++part) {
      of_sums = larger(of_sums, absolute_values(one[part] + other[part]));
      of_differences = larger(of_differences, absolute_values(one[part] - other[part]));
    }
    const float product = products[later];
    out[later] = largest_lane(larger(of_sums - product, of_differences + product)) - 1;
  }
}

// The row's number rides in the low bits of its product, so one maximum finds both.
int32_t most_parallel(const GramView& gram, const Neighbour* members, int count) {
  constexpr int32_t kRowBits = (1 << 12) - 1;
  IntegerLanes rows, best = {};
  for (int lane = 0; lane < kLanes; ++lane) rows[lane] = lane;
  for (int32_t part = 0; part < gram.stride / kLanes; ++part, rows += kLanes) {
    Lanes products = {};
    IntegerLanes allowed = rows < gram.order;
    for (int place = 0; place < count; ++place) {
      products += members[place].coefficient * gram_row(gram, members[place].row)[part];
      allowed = rows == members[place].row ? IntegerLanes{} : allowed;
    }
    best = larger(best, ((IntegerLanes(absolute_values(products)) & ~kRowBits) | rows) & allowed);
  }
  return largest_lane(best) & kRowBits;
}

}  // namespace
}  // namespace gwsat
