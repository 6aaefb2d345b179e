// A step of a proof is a run of 64-bit numbers, each in as few bytes as it needs: the sign moves to
// the lowest bit, and seven bits go into each byte, lowest first, with the eighth set if more
// follow.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

inline void pack(int64_t number, Array<uint8_t>& bytes) {
  uint64_t rest = (uint64_t(number) << 1) ^ uint64_t(number >> 63);
  for (; rest > 127; rest >>= 7) bytes.push_back(uint8_t(rest | 128));
  bytes.push_back(uint8_t(rest));
}

}  // namespace gwsat
