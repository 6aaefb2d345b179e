// SplitMix64 (Steele, Lea and Flood, 2014): one word of state, and the same stream everywhere.
#pragma once

#include <cstdint>

namespace gwsat {

class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t mixed = (state_ += 0x9e3779b97f4a7c15);
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    return mixed ^ (mixed >> 31);
  }
  uint32_t below(uint64_t limit) { return uint32_t(((next() >> 32) * limit) >> 32); }
  float uniform() { return float(next() >> 40) * 0x1p-24f; }

 private:
  uint64_t state_;
};

}  // namespace gwsat
