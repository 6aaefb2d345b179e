// The checker's clause database. It checks lemmas by reverse unit propagation (RUP; Goldberg and
// Novikov, 2003), with two watched literals.
#pragma once

#include <unordered_map>

#include "check/varint_reader.hpp"

namespace gwsat::check {

class ClauseBase {
 public:
  int32_t variable_count() const { return int32_t(values_.size() / 2) - 1; }
  int32_t add_variables(size_t count);  // returns the last
  // Nothing may be assumed while a clause is added or dropped.
  void add(Literals clause);
  void drop(Literals clause);
  bool is_refuted() const { return is_refuted_; }

  // 1 for true, -1 for false, 0 for neither.
  int value(int32_t literal) const { return values_[slot(literal)]; }
  // Returns false on a conflict, after which only `retract` may be called.
  bool assume(const Literals& literals);
  void retract();
  bool is_rup(Literals clause);

 private:
  struct Watch {
    uint32_t clause;  // an offset in `arena_`: the size (0 once dropped), then the literals
    int32_t blocker;
  };

  void set(int32_t literal);
  bool propagate();

  std::vector<int8_t> values_{0, 0};
  std::vector<std::vector<Watch>> watches_{2};
  Literals arena_, trail_;
  std::unordered_multimap<uint64_t, uint32_t> by_hash_;
  size_t propagated_ = 0, root_size_ = 0;
  bool is_refuted_ = false;
};

}  // namespace gwsat::check
