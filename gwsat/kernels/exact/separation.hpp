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
using OddSum = std::array<int32_t, kLongestSum>;

inline int size_of(const OddSum& sum) { return sum[3] == 0 ? 3 : sum[5] == 0 ? 5 : 7; }

// Orders the first `size` members, and cancels a row against its negation.
// Returns whether what is left says more than that the vectors have length 1.
bool tidy(OddSum& sum, int size);

struct Violated {
  OddSum sum;
  float violation;  // (1 - |sum|^2) / 2
};

// Sorts by violation, and keeps the worst `most`, each once.
void keep_worst(Array<Violated>& found, size_t most);

class Separator {
 public:
  Separator(Span<const float> gram, int32_t order, const SimdPath& path);

  // The worst `most`, with at most one for each pair of rows that it starts with.
  Array<Violated> triangles(size_t most, float least_violation) const;
  // A sum near `seed`: with two members more if it `grows`, else with one exchanged.
  Violated search_from(const OddSum& seed, bool grows, Random& random) const;

  float violation_of(const OddSum& sum) const;

 private:
  GramView view() const { return {order_, stride_, entries_.data()}; }
  const float* row(int32_t row) const { return entries_.data() + size_t(row) * stride_; }
  float product_with_sum(int32_t row, const Neighbour* members, int count) const;
  Neighbour best_addition(const Neighbour* members, int count) const;
  Violated measured(const Neighbour* members, int count) const;

  const SimdPath& path_;
  int32_t order_, stride_;
  Array<float> entries_;
};

}  // namespace gwsat
