// A binary heap of the variables that row weighting may drop, with the best on top.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// The higher score per cost is better, and then the older flip.
struct Merit {
  float score;
  int32_t variable;
  int64_t flipped_at;

  bool operator<(const Merit& other) const {
    return score < other.score || (score == other.score && flipped_at > other.flipped_at);
  }
};

class DropQueue {
 public:
  void reset(size_t variable_count) { heap_.clear(), places_.assign(variable_count, -1); }
  size_t size() const { return heap_.size(); }
  int32_t variable_at(size_t place) const { return heap_[place].variable; }

  // Inserts the variable, or moves it.
  void set(Merit merit) {
    int32_t& place = places_[merit.variable];
    if (place < 0) place = int32_t(heap_.size()), heap_.push_back(merit);
    sift(size_t(place), merit);
  }
  void remove(int32_t variable) {
    const Merit last = heap_.back();
    heap_.pop_back();
    if (last.variable != variable) sift(size_t(places_[variable]), last);
    places_[variable] = -1;
  }

 private:
  void sift(size_t at, Merit merit) {
    const auto move_from = [&](size_t other) {
      heap_[at] = heap_[other], places_[heap_[at].variable] = int32_t(at), at = other;
    };
    while (at && heap_[(at - 1) / 2] < merit) move_from((at - 1) / 2);
    for (size_t child; (child = 2 * at + 1) < heap_.size(); move_from(child)) {
      child += child + 1 < heap_.size() && heap_[child] < heap_[child + 1];
      if (!(merit < heap_[child])) break;
    }
    heap_[at] = merit, places_[merit.variable] = int32_t(at);
  }

  Array<Merit> heap_;
  Array<int32_t> places_;
};

}  // namespace gwsat
