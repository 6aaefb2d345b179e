// The multicolour ordering in which Gauss-Seidel sweeps visit rows, and store them.
//
// Connected components are packed into bundles, which can be solved one by one. In a bundle, rows
// are grouped into colour classes. No two rows of a class are adjacent, so the CPU overlaps their
// updates and threads share a class without a race. In a class, rows follow a breadth-first search,
// for the cache, and nearby rows are sorted by degree, for the branch predictor.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

struct SweepOrder {
  Array<int32_t> rows;           // at each position
  Array<int32_t> positions;      // of each row
  Array<int64_t> bundle_starts;  // into the classes
  Array<int32_t> class_starts;   // into the positions
};

// An item is a neighbour's row, or a Link.
template <class Item>
SweepOrder coloured_order(const Rows<Item>& links);

// The rows as they are, in a single class that only one thread may sweep.
SweepOrder natural_order(int32_t row_count);

}  // namespace gwsat
