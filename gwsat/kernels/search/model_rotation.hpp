// Recursive model rotation (Belov and Marques-Silva, 2011) on groups of clauses and sums. An
// assignment that breaks only one group shows that the group is necessary. A flip that leaves only
// another group broken shows the same of that one, and so on. The search goes on through groups
// that were known to be necessary (Wieringa, 2012). All its counting is exact.
#pragma once

#include "shared/index_set.hpp"
#include "shared/occurrences.hpp"

namespace gwsat {

class ModelRotation {
 public:
  // The formula must be normalised, and all hard. `groups` has the group of each clause, and then
  // of each sum. Both are copied.
  ModelRotation(const Formula& formula, Span<const int32_t> groups);

  // Lists the groups other than 0 that some assignment near `values` breaks alone, among those that
  // are on. It stops after about so many steps without a group that is not `is_known`.
  Array<int32_t> rotate(Span<const bool> values, Span<const bool> is_on, Span<const bool> is_known,
                        int64_t patience);
  int64_t steps() const { return steps_; }

 private:
  void flip(int32_t variable);
  void shift(int32_t row, int64_t amount);

  Rows<int32_t> literals_;
  Rows<SumOccurrence> occurrences_;
  Array<int64_t> degrees_, surpluses_;
  Array<int32_t> groups_, broken_counts_;  // the latter by group
  Array<uint8_t> values_;
  Span<const bool> is_on_;
  IndexSet broken_;  // rows
  int64_t steps_ = 0;
};

}  // namespace gwsat
