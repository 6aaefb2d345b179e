// A set of small numbers with constant-time insertion, removal and random choice.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// Removes and returns items[at] in O(1). The last item takes its place.
inline int32_t swap_remove(Array<int32_t>& items, size_t at) {
  const int32_t item = items[at];
  items[at] = items.back();
  items.pop_back();
  return item;
}

struct IndexSet {
  Array<int32_t> members, place;

  bool has(int32_t member) const { return place[member] >= 0; }
  void reset(size_t limit) {
    members.clear();
    place.assign(limit, -1);
  }
  void insert(int32_t member) {
    place[member] = int32_t(members.size());
    members.push_back(member);
  }
  void remove(int32_t member) {
    const int32_t last = members.back();
    members[place[member]] = last;
    place[last] = place[member];
    place[member] = -1;
    members.pop_back();
  }
};

}  // namespace gwsat
