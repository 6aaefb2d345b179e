// One register of floats, for the instruction set that simd_path.cpp is being compiled for.
#pragma once

#include "simd.hpp"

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

}  // namespace
}  // namespace gwsat
