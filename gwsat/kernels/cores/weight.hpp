// A natural number of any size, which allocates only past 64 bits. OLL does little arithmetic, so
// it can afford exact weights where the other kernels take rounded ones.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

class Weight {
 public:
  Weight(uint64_t value = 0) : low_(value) {}

  size_t word_count() const { return 1 + high_.size(); }
  uint64_t word(size_t place) const {
    return place == 0 ? low_ : place <= high_.size() ? high_[place - 1] : 0;
  }
  void set_word(size_t place, uint64_t value) {
    if (value && place > high_.size()) high_.resize(place);
    if (place <= high_.size()) (place ? high_[place - 1] : low_) = value;
    while (!high_.empty() && !high_.back()) high_.pop_back();
  }

  explicit operator bool() const { return low_ || !high_.empty(); }
  bool operator==(const Weight& other) const { return low_ == other.low_ && high_ == other.high_; }
  bool operator<(const Weight& other) const {
    if (high_.size() != other.high_.size()) return high_.size() < other.high_.size();
    for (size_t place = high_.size(); place--;)
      if (high_[place] != other.high_[place]) return high_[place] < other.high_[place];
    return low_ < other.low_;
  }

  // Adds factor * other, for |factor| < 2^62. The result must not be negative.
  Weight& add(const Weight& other, int64_t factor = 1) {
    __int128 carry = 0;
    for (size_t place = 0; place < other.word_count() || carry; ++place) {
      if (carry < 0 && place >= std::max(word_count(), other.word_count()))
        throw std::logic_error("a weight has become negative");
      carry += __int128(word(place)) + __int128(other.word(place)) * factor;
      set_word(place, uint64_t(carry)), carry >>= 64;
    }
    return *this;
  }
  Weight times(int64_t factor) const { return Weight().add(*this, factor); }
  Weight over(uint64_t divisor) const {
    Weight quotient;
    unsigned __int128 rest = 0;
    for (size_t place = word_count(); place--; rest %= divisor)
      rest = rest << 64 | word(place), quotient.set_word(place, uint64_t(rest / divisor));
    return quotient;
  }

  size_t bit_length() const {
    const uint64_t top = word(high_.size());
    return top ? 64 * word_count() - size_t(__builtin_clzll(top)) : 0;
  }
  // The 64 bits from this one on.
  uint64_t bits_from(size_t bit) const {
    return uint64_t(((unsigned __int128)word(bit / 64 + 1) << 64 | word(bit / 64)) >> bit % 64);
  }

 private:
  uint64_t low_;
  std::vector<uint64_t> high_;  // the least significant first; the last is not 0
};

}  // namespace gwsat
