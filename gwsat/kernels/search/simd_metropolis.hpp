// A Metropolis sweep over many replicas at once, one in each lane. Nothing branches on a spin, so
// all replicas together cost about what one does in scalar code on a sparse graph.
#pragma once

#include "shared/simd_lanes.hpp"

namespace gwsat {
namespace {

typedef int32_t LaneBits __attribute__((vector_size(4 * kLanes)));

constexpr int kReplicaParts = kReplicas / kLanes;

GWSAT_INLINE uint32_t positive_lanes(Lanes lanes) {
#if GWSAT_LANES == 16
  return _mm512_cmp_ps_mask(lanes, Lanes{}, _CMP_GT_OQ);
#elif GWSAT_LANES == 8
  return uint32_t(_mm256_movemask_ps(_mm256_cmp_ps(lanes, Lanes{}, _CMP_GT_OQ)));
#else
  const LaneBits bits = (lanes > 0) & LaneBits{1, 2, 4, 8};
  return uint32_t(bits[0] | bits[1] | bits[2] | bits[3]);
#endif
}

// Adds `amount` to the lanes whose bit is set in `spins`.
GWSAT_INLINE Lanes add_where_up(Lanes sum, uint32_t spins, LaneBits bits, float amount) {
#if GWSAT_LANES == 16
  const __mmask16 up = _mm512_test_epi32_mask(__m512i(bits), _mm512_set1_epi32(int32_t(spins)));
  return _mm512_mask_add_ps(sum, up, sum, _mm512_set1_ps(amount));
#else
  return sum + Lanes(((int32_t(spins) & bits) == bits) & LaneBits(amount - Lanes{}));
#endif
}

void metropolis(const SpinView& shared, float temperature, float spread, uint32_t seed) {
  const SpinView view = shared;
  LaneBits bits[kReplicaParts];
  for (int replica = 0; replica < kReplicas; ++replica) {
    bits[replica / kLanes][replica % kLanes] = 1 << replica;
  }
  for (int32_t row = 0; row < view.row_count; ++row) {
    const Neighbour* at = view.neighbours + view.neighbour_starts[row];
    const Neighbour* end = view.neighbours + view.neighbour_starts[row + 1];
    Lanes even[kReplicaParts], odd[kReplicaParts] = {};
    for (Lanes& sum : even) sum = -view.half_totals[row] - Lanes{};
    auto add = [&](Lanes* sums, const Neighbour& neighbour) {
      for (int part = 0; part < kReplicaParts; ++part) {
        sums[part] =
            add_where_up(sums[part], view.spins[neighbour.row], bits[part], neighbour.coefficient);
      }
    };
    for (; end - at >= 2; at += 2) add(even, at[0]), add(odd, at[1]);
    if (at < end) add(even, *at);

    seed = seed * 1664525 + 1013904223;
    Lanes noise[kReplicaParts];
    __builtin_memcpy(noise, view.noise + (seed >> (32 - kNoiseBits)), sizeof noise);
    const uint32_t spins = view.spins[row];
    const float heat = (temperature + spread * view.heats[row]) / 4;
    uint32_t flips = 0;
    for (int part = 0; part < kReplicaParts; ++part) {
      // A flip lowers the energy by 4 * gain, and is taken if that beats -temperature * noise.
      const Lanes half_field = even[part] + odd[part];
      const Lanes gain = (int32_t(spins) & bits[part]) != 0 ? half_field : -half_field;
      flips |= positive_lanes(gain + heat * noise[part]) << (part * kLanes);
    }
    view.spins[row] = spins ^ flips;
  }
}

}  // namespace
}  // namespace gwsat
