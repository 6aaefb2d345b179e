// One register of floats, for the instruction set that simd_path.cpp is being compiled for.
#pragma once

#if GWSAT_LANES > 4
#include <immintrin.h>
#endif

#include "shared/simd.hpp"

namespace gwsat {
namespace {

constexpr int kLanes = GWSAT_LANES;
typedef float Lanes __attribute__((vector_size(4 * kLanes), may_alias));
typedef float Quad __attribute__((vector_size(16), may_alias));

#define GWSAT_INLINE inline __attribute__((always_inline))

GWSAT_INLINE float sum_lanes(Lanes lanes) {
#if GWSAT_LANES == 16
  const auto half = __builtin_shufflevector(lanes, lanes, 0, 1, 2, 3, 4, 5, 6, 7) +
                    __builtin_shufflevector(lanes, lanes, 8, 9, 10, 11, 12, 13, 14, 15);
#else
  const auto half = lanes;
#endif
#if GWSAT_LANES >= 8
  Quad quad = __builtin_shufflevector(half, half, 0, 1, 2, 3) +
              __builtin_shufflevector(half, half, 4, 5, 6, 7);
#else
  Quad quad = half;
#endif
  quad += __builtin_shufflevector(quad, quad, 2, 3, 2, 3);
  return quad[0] + quad[1];
}

// The sums of neighbouring lanes: those of `low`, then those of `high`.
GWSAT_INLINE Lanes add_neighbours(Lanes low, Lanes high) {
#if GWSAT_LANES == 16
  return __builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28,
                                 30) +
         __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29,
                                 31);
#elif GWSAT_LANES == 8
  return __builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14) +
         __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
#else
  return __builtin_shufflevector(low, high, 0, 2, 4, 6) +
         __builtin_shufflevector(low, high, 1, 3, 5, 7);
#endif
}

// Lane r is the sum of the lanes of registers[r].
template <int Count = kLanes>
GWSAT_INLINE Lanes sum_each(const Lanes* registers) {
  if constexpr (Count == 1) {
    return *registers;
  } else {
    return add_neighbours(sum_each<Count / 2>(registers),
                          sum_each<Count / 2>(registers + Count / 2));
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
