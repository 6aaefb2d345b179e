// Reads the varints of a proof step. Nothing in this folder trusts its input, or shares code with a
// prover beyond the array containers. docs/proofs.md has the rules.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat::check {

using Wide = __int128;
using Literals = std::vector<int32_t>;

constexpr int64_t kDrop = int64_t(1) << 31;  // it comes before a lemma that is deleted

inline Literals negated(Literals literals) {
  for (int32_t& literal : literals) literal = -literal;
  return literals;
}

inline void require(bool holds, const char* complaint) {
  if (!holds) throw std::invalid_argument(complaint);
}

// Variable v is at 2v, and its negation after it.
inline size_t slot(int32_t literal) { return 2 * size_t(std::abs(literal)) + (literal < 0); }

class VarintReader {
 public:
  explicit VarintReader(Span<const uint8_t> bytes) : next_(bytes.begin()), end_(bytes.end()) {}

  bool are_left() const { return next_ < end_; }
  std::vector<uint8_t> rest() const { return {next_, end_}; }

  int64_t next() {
    uint64_t bits = 0;
    for (int shift = 0;; shift += 7) {
      require(are_left(), "it ends too soon");
      const uint64_t byte = *next_++;
      require(shift < 63 || byte < 2, "a number has more than 64 bits");
      bits |= (byte & 127) << shift;
      if (byte < 128) return int64_t(bits & 1 ? ~(bits >> 1) : bits >> 1);
    }
  }

  size_t next_below(size_t limit) {
    const auto number = uint64_t(next());
    require(number < limit, "a number is out of range");
    return number;
  }

  // Reads literals up to a 0, or to the end if `first` is followed by none.
  Literals next_literals(int32_t variable_count) { return literals_from(next(), variable_count); }
  Literals literals_from(int64_t first, int32_t variable_count) {
    Literals literals;
    for (int64_t number = first; number; number = are_left() ? next() : 0) {
      require(-variable_count <= number && number <= variable_count, "a variable is unknown");
      literals.push_back(int32_t(number));
    }
    return literals;
  }

 private:
  const uint8_t *next_, *end_;
};

}  // namespace gwsat::check
