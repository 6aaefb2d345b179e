// Separates hypermetric inequalities (Deza and Laurent, 1997), which tighten the SDP relaxation.
//
// An odd number of spins never adds up to 0, so |sum of as many signed vectors|^2 >= 1. For three
// these are the triangle inequalities, which are enumerated. Those on five and seven vectors are
// grown by local search from shorter ones that are tight.
#pragma once

#include <array>

#include "shared/arrays.hpp"
#include "shared/random.hpp"
#include "shared/simd.hpp"

namespace gwsat {

constexpr int kLongestInequality = 7;

// An inequality's members: r + 1 for the vector of row r, and -(r + 1) for its negation. Rows
// ascend, the first member is positive, and zeros fill the rest.
using Hypermetric = std::array<int32_t, kLongestInequality>;

inline int32_t row_of(int32_t member) { return std::abs(member) - 1; }
inline int32_t sign_of(int32_t member) { return member > 0 ? 1 : -1; }
inline int size_of(const Hypermetric& inequality) {
  return inequality[3] == 0 ? 3 : inequality[5] == 0 ? 5 : 7;
}

// Sorts the first `size` members, and cancels a row against its negation. Returns false if what is
// left is trivial for unit vectors.
bool canonicalise(Hypermetric& inequality, int size);

struct Violated {
  Hypermetric inequality;
  float violation;  // (1 - |signed sum|^2) / 2

  // A longer inequality costs more per iteration, so it has to be violated by more.
  float score() const { return violation * 9 / float(size_of(inequality) * size_of(inequality)); }
};

// Keeps the `most` most violated, sorted and without duplicates.
void keep_most_violated(Array<Violated>& found, size_t most);

class Separator {
 public:
  virtual ~Separator() = default;

  // The `most` most violated of those that need no seed: mostly triangles, one for each pair.
  virtual Array<Violated> initial_inequalities(size_t most, float least_violation) = 0;
  // Local search from `seed`, after adding two members if it `grows`, or else exchanging one.
  Violated search_from(const Hypermetric& seed, bool grows, Random& random);

  float violation_of(const Hypermetric& inequality) const;

 protected:
  virtual float product(int32_t one, int32_t other) const = 0;
  virtual int32_t random_candidate(const Neighbour* members, int count, Random& random) const = 0;
  // A non-member j with a high |v_j . signed sum of the members|, at least that of row `current`
  // unless `current` is negative.
  virtual int32_t most_parallel(const Neighbour* members, int count, int32_t current) = 0;

  Neighbour best_addition(const Neighbour* members, int count, int32_t current = -1);
  Violated with_violation(const Neighbour* members, int count) const;
};

// Looks at all rows, in their Gram matrix.
class DenseSeparator final : public Separator {
 public:
  DenseSeparator(Span<const float> gram, int32_t order, const SimdPath& path);

  // These are all triangles.
  Array<Violated> initial_inequalities(size_t most, float least_violation) override;

 private:
  GramView view() const { return {order_, stride_, entries_.data()}; }
  float product(int32_t one, int32_t other) const override {
    return entries_[size_t(one) * stride_ + other];
  }
  int32_t random_candidate(const Neighbour*, int, Random& random) const override {
    return int32_t(random.below(order_));
  }
  int32_t most_parallel(const Neighbour* members, int count, int32_t) override {
    return path_.most_parallel(view(), members, count);
  }

  const SimdPath& path_;
  int32_t order_, stride_;
  Array<float> entries_;
};

}  // namespace gwsat
