// One register of floats, for the instruction set that simd_path.cpp is being compiled for.
#pragma once

#if GWSAT_LANES > 4
#include <immintrin.h>
#endif

#include <utility>

#include "shared/simd.hpp"

namespace gwsat {
namespace {

constexpr int kLanes = GWSAT_LANES;
typedef float Lanes __attribute__((vector_size(4 * kLanes), may_alias));

#define GWSAT_INLINE inline __attribute__((always_inline))

// A horizontal reduction, by halves.
template <class Register, class Combine>
GWSAT_INLINE auto reduce_lanes(Register lanes, Combine combine) {
#if GWSAT_LANES == 16
  const auto half = combine(__builtin_shufflevector(lanes, lanes, 0, 1, 2, 3, 4, 5, 6, 7),
                            __builtin_shufflevector(lanes, lanes, 8, 9, 10, 11, 12, 13, 14, 15));
#else
  const auto half = lanes;
#endif
#if GWSAT_LANES >= 8
  auto quad = combine(__builtin_shufflevector(half, half, 0, 1, 2, 3),
                      __builtin_shufflevector(half, half, 4, 5, 6, 7));
#else
  auto quad = half;
#endif
  quad = combine(quad, __builtin_shufflevector(quad, quad, 2, 3, 2, 3));
  return combine(quad[0], quad[1]);
}

GWSAT_INLINE float sum_lanes(Lanes lanes) {
  return reduce_lanes(lanes, [](auto one, auto other) { return one + other; });
}

// A shuffle index for a horizontal addition: where lane `to` finds its term `odd` (0 or 1) in two
// concatenated registers. It adds adjacent lanes within each 128-bit quad, or adjacent quads.
// Shuffles across quads are slow, so they come last.
constexpr int neighbour_lane(int to, int odd, bool of_quads) {
  if (of_quads) return (to / 4 * 2 + odd) * 4 + to % 4;
  return to / 4 * 4 + to % 2 * 2 + odd + to % 4 / 2 * kLanes;
}

template <bool OfQuads, int... To>
GWSAT_INLINE Lanes add_neighbours(Lanes low, Lanes high, std::integer_sequence<int, To...>) {
  return __builtin_shufflevector(low, high, neighbour_lane(To, 0, OfQuads)...) +
         __builtin_shufflevector(low, high, neighbour_lane(To, 1, OfQuads)...);
}

// Lane r is the sum of the lanes of registers[r].
template <int Count = kLanes>
GWSAT_INLINE Lanes sum_each(const Lanes* registers) {
  if constexpr (Count == 1) {
    return *registers;
  } else {
    return add_neighbours<(Count > 4)>(sum_each<Count / 2>(registers),
                                       sum_each<Count / 2>(registers + Count / 2),
                                       std::make_integer_sequence<int, kLanes>());
  }
}

template <class Register>
GWSAT_INLINE Register larger(Register one, Register other) {
  return one > other ? one : other;
}

GWSAT_INLINE Lanes square_roots(Lanes lanes) {
#if GWSAT_LANES == 16
  return _mm512_maskz_sqrt_ps(0xffff, lanes);
#elif GWSAT_LANES == 8
  return _mm256_sqrt_ps(lanes);
#else
  for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = __builtin_sqrtf(lanes[lane]);
  return lanes;
#endif
}

}  // namespace
}  // namespace gwsat
