// A set of small numbers with constant-time insertion, removal and random choice.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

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
