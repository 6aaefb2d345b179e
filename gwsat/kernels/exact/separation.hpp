// Finds inequalities that every assignment meets and the vectors do not.
//
// An odd number of spins never adds up to 0, so |sum of as many signed vectors|^2 >= 1. For three
// these are the triangle inequalities, which are enumerated. Five and seven give hypermetric
// inequalities, which a local search grows from shorter ones that are tight.
#pragma once

#include <array>

#include "shared/arrays.hpp"
#include "shared/random.hpp"
#include "shared/simd.hpp"

namespace gwsat {

constexpr int kLongestSum = 7;

// Row r is r + 1 or -(r + 1). Rows ascend, the first is positive, and zeros fill the rest.
using Hypermetric = std::array<int32_t, kLongestSum>;

inline int32_t row_of(int32_t member) { return std::abs(member) - 1; }
inline int32_t sign_of(int32_t member) { return member > 0 ? 1 : -1; }
inline int size_of(const Hypermetric& sum) { return sum[3] == 0 ? 3 : sum[5] == 0 ? 5 : 7; }

// Orders the first `size` members, and cancels a row against its negation.
// Returns whether what is left says more than that the vectors have length 1.
bool tidy(Hypermetric& sum, int size);

struct Violated {
  Hypermetric sum;
  float violation;  // (1 - |sum|^2) / 2

  // A longer sum takes longer to enforce, so it has to be violated by more.
  float score() const { return violation * 9 / float(size_of(sum) * size_of(sum)); }
};

// Sorts by violation, and keeps the worst `most`, each once.
void keep_worst(Array<Violated>& found, size_t most);

class Separator {
 public:
  virtual ~Separator() = default;

  // The worst `most` of the sums that need no seed: nearly all are triangles, one for each pair.
  virtual Array<Violated> first_sums(size_t most, float least_violation) = 0;
  // A sum near `seed`: with two members more if it `grows`, else with one exchanged.
  Violated search_from(const Hypermetric& seed, bool grows, Random& random);

  float violation_of(const Hypermetric& sum) const;

 protected:
  virtual float product(int32_t one, int32_t other) const = 0;
  virtual int32_t any_newcomer(const Neighbour* members, int count, Random& random) const = 0;
  // The row, other than the members, that is most nearly parallel or opposite to their sum.
  // It is no worse than `rival`, unless that is negative.
  virtual int32_t most_parallel(const Neighbour* members, int count, int32_t rival) = 0;

  Neighbour best_addition(const Neighbour* members, int count, int32_t rival = -1);
  Violated measured(const Neighbour* members, int count) const;
};

// Looks at all rows, in their Gram matrix.
class DenseSeparator final : public Separator {
 public:
  DenseSeparator(Span<const float> gram, int32_t order, const SimdPath& path);

  // These are all triangles.
  Array<Violated> first_sums(size_t most, float least_violation) override;

 private:
  GramView view() const { return {order_, stride_, entries_.data()}; }
  float product(int32_t one, int32_t other) const override {
    return entries_[size_t(one) * stride_ + other];
  }
  int32_t any_newcomer(const Neighbour*, int, Random& random) const override {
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
