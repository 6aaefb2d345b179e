// A proof step is a run of 64-bit integers, written as zigzag varints (LEB128): the sign moves to
// the lowest bit, and each byte has seven bits, lowest first, and the eighth set if more follow.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

inline void pack(int64_t number, Array<uint8_t>& bytes) {
  uint64_t rest = (uint64_t(number) << 1) ^ uint64_t(number >> 63);
  for (; rest > 127; rest >>= 7) bytes.push_back(uint8_t(rest | 128));
  bytes.push_back(uint8_t(rest));
}

}  // namespace gwsat
