// Cuts a Farkas ray down to few groups, in exact arithmetic.
//
// The ray adds rows up to `slopes . x >= least`, which no point of the unit cube satisfies as long
// as its excess, `least - sum(max(slopes, 0))`, is above 0. A group can go if some excess is left
// without its rows. The less is left in the end, the more room the others have without any one
// member, and the sooner a model of them is found.
#pragma once

#include "lp/relaxation.hpp"

namespace gwsat {

class FarkasRay {
 public:
  // `sources` has the groups that each row rests on. It and `lp` are borrowed.
  FarkasRay(const LpRelaxation& lp, size_t variable_count, const Rows<int32_t>& sources,
            const LpBound& ray);

  // Coordinate ascent on the multipliers: a larger excess lets `trim` drop more groups.
  void strengthen();
  // Drops groups, first those that cost the least excess.
  void trim();
  // Takes a group back for a heavier one, if that leaves more room. Tells whether it did.
  bool swap();
  Array<int32_t> groups() const;
  int64_t steps() const { return steps_; }

 private:
  struct Loss {
    Wide excess;
    int32_t group;
  };

  void add(int32_t row, Wide multiplier);
  Wide best_raise(int32_t row);
  void toggle(int32_t group);
  // What it would cost to drop each group that is kept, or gain to take back each that is not.
  std::vector<Loss> losses(bool of_kept);

  const LpRelaxation& lp_;
  const Rows<int32_t>& sources_;
  Array<Wide> multipliers_, slopes_;
  Wide excess_ = 0;
  Rows<int32_t> rows_of_;  // each group's rows that have a multiplier
  Array<int32_t> dropped_sources_;
  Array<uint8_t> is_dropped_;
  int64_t steps_ = 0;
};

}  // namespace gwsat
