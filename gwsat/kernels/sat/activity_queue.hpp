// The VSIDS decision heap (Moskewicz et al., 2001), with MiniSat's exponential decay: variables of
// recent conflicts come first.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

class ActivityQueue {
 public:
  // Returns the new variable, which is not yet in the heap.
  int32_t add_variable(double activity) {
    places_.push_back(-1), activities_.push_back(activity);
    return int32_t(size() - 1);
  }

  size_t size() const { return places_.size(); }
  bool is_empty() const { return heap_.empty(); }

  void clear() {
    for (int32_t variable : heap_) places_[variable] = -1;
    heap_.clear();
  }

  void push(int32_t variable) {
    if (places_[variable] >= 0) return;
    heap_.push_back(variable);
    sift_up(heap_.size() - 1);
  }

  int32_t pop() {
    const int32_t top = heap_[0], last = heap_.back();
    heap_.pop_back();
    places_[top] = -1;
    if (heap_.empty()) return top;
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < heap_.size(); place = child) {
      child += child + 1 < heap_.size() && is_before(heap_[child + 1], heap_[child]);
      if (!is_before(heap_[child], last)) break;
      put(heap_[child], place);
    }
    put(last, place);
    return top;
  }

  void bump(int32_t variable) { raise(variable, activities_[variable] + step_); }

  // Raises the activity to at least that of `conflicts` fresh bumps.
  void lift(int32_t variable, double conflicts) {
    raise(variable, std::max(activities_[variable], conflicts * step_));
  }

  void decay(double factor) {
    if ((step_ /= factor) < 1e100) return;
    for (double& activity : activities_) activity *= 1e-100;
    step_ *= 1e-100;
  }

 private:
  bool is_before(int32_t one, int32_t other) const { return activities_[one] > activities_[other]; }
  void put(int32_t variable, size_t place) { places_[heap_[place] = variable] = int32_t(place); }

  void raise(int32_t variable, double activity) {
    activities_[variable] = activity;
    if (places_[variable] >= 0) sift_up(size_t(places_[variable]));
  }

  void sift_up(size_t place) {
    const int32_t variable = heap_[place];
    for (; place && is_before(variable, heap_[(place - 1) / 2]); place = (place - 1) / 2)
      put(heap_[(place - 1) / 2], place);
    put(variable, place);
  }

  Array<double> activities_;
  Array<int32_t> heap_, places_;
  double step_ = 1;
};

}  // namespace gwsat
