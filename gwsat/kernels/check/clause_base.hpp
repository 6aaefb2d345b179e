// The checker's clause database. It checks lemmas by reverse unit propagation (RUP; Goldberg and
// Novikov, 2003), with two watched literals. A sum implies each literal that it cannot do without.
#pragma once

#include <unordered_map>

#include "check/varint_reader.hpp"

namespace gwsat::check {

// Says that the coefficients of the true literals add up to `least` or more.
struct Row {
  Literals literals;
  std::vector<int64_t> coefficients;  // none of them negative; if there are none, each is 1
  int64_t least;

  int64_t coefficient(size_t at) const { return coefficients.empty() ? 1 : coefficients[at]; }
  Wide size() const {
    Wide total = std::abs(least);
    for (size_t at = 0; at < literals.size(); ++at) total += coefficient(at);
    return total;
  }
};

Row sum_at(const Sums& sums, size_t index);

// Sorts the clause, drops its repeats, and returns its hash.
uint64_t canonicalise(Literals& clause);

class ClauseBase {
 public:
  int32_t variable_count() const { return int32_t(values_.size() / 2) - 1; }
  int32_t add_variables(size_t count);  // returns the last
  // Nothing may be assumed while a clause is added or dropped.
  void add(Literals clause);
  void add_sum(Row sum);  // of distinct variables, with a size below 2^63
  void drop(Literals clause);
  bool is_refuted() const { return is_refuted_; }

  // 1 for true, -1 for false, 0 for neither.
  int value(int32_t literal) const { return values_[slot(literal)]; }
  Span<const int32_t> root() const { return {trail_.data(), root_size_}; }
  // Returns false on a conflict, after which only `retract` may be called.
  bool assume(const Literals& literals);
  void retract();
  bool is_rup(Literals clause);

 private:
  struct Watch {
    uint32_t clause;  // an offset in `arena_`: the size (0 once dropped), then the literals
    int32_t blocker;
  };

  struct Sum {
    Row row;
    int64_t slack, largest;  // the slack counts the literals before `propagated_`
  };

  void set(int32_t literal);
  bool enforce(const Sum& sum);
  bool propagate();

  std::vector<int8_t> values_{0, 0};
  std::vector<std::vector<Watch>> watches_{2};
  std::vector<Sum> sums_;
  std::vector<std::vector<std::pair<size_t, int64_t>>> sums_with_;  // and the coefficient there
  Literals arena_, trail_;
  std::unordered_multimap<uint64_t, uint32_t> by_hash_;
  size_t propagated_ = 0, root_size_ = 0;
  bool is_refuted_ = false;
};

}  // namespace gwsat::check
