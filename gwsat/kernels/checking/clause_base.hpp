// Holds clauses, and tells what follows from them by unit propagation alone.
#pragma once

#include <unordered_map>

#include "checking/numbers.hpp"

namespace gwsat::checking {

class ClauseBase {
 public:
  int32_t variable_count() const { return int32_t(truths_.size() / 2) - 1; }
  int32_t add_variables(size_t count);  // returns the last
  // Nothing may be assumed while a clause is added or dropped.
  void add(Literals clause);
  void drop(Literals clause);
  bool is_refuted() const { return is_refuted_; }

  // 1 for true, -1 for false, 0 for neither.
  int truth(int32_t literal) const { return truths_[slot(literal)]; }
  // Returns false on a conflict, after which only `retract` may be called.
  bool assume(const Literals& literals);
  void retract();
  bool implies(Literals clause);

 private:
  struct Watch {
    uint32_t clause;  // where its size stands in `store_`, before its literals; 0 once dropped
    int32_t blocker;
  };

  void set(int32_t literal);
  bool propagate();

  std::vector<int8_t> truths_{0, 0};
  std::vector<std::vector<Watch>> watches_{2};
  Literals store_, trail_;
  std::unordered_multimap<uint64_t, uint32_t> by_hash_;
  size_t propagated_ = 0, certain_ = 0;
  bool is_refuted_ = false;
};

}  // namespace gwsat::checking
