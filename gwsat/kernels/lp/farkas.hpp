// Looks for a core of groups by the LP: a Farkas ray, after rounds of cuts if it takes those. Each
// cut keeps the groups that it rests on. There is no propagation, whose reasons would be lost.
#pragma once

#include <unordered_map>

#include "lp/cuts.hpp"

namespace gwsat {

class FarkasLp {
 public:
  // The formula must be normalised, and all hard. `groups` has the group of each clause, and then
  // of each sum. Both are copied.
  FarkasLp(const Formula& formula, Span<const int32_t> groups, size_t most_entries,
           int32_t cut_rounds);

  // Returns true at a ray, false if it will find none, and nothing after about so many steps.
  std::optional<bool> search(int64_t steps);
  // After a ray: groups that conflict if group 0 holds. See `FarkasRay` for the swaps.
  Array<int32_t> core(int32_t most_swaps);
  int64_t steps() const { return steps_ + lp_.steps() + separator_.steps(); }

 private:
  void add_cardinality(int32_t row, int32_t group);
  void note_sources();

  Cdcl all_free_;
  LpRelaxation lp_;
  std::vector<LpReason> reasons_;
  CutSeparator separator_;
  Rows<int32_t> sources_;                              // the groups that each row rests on
  std::unordered_map<uint64_t, int32_t> binary_rows_;  // by their literals
  LpBound ray_;
  int32_t cut_rounds_;
  int64_t steps_ = 0;
};

}  // namespace gwsat
