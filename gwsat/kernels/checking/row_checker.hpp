// Checks the steps that reason with clauses, counters and sums of rows. All that it accepts holds
// for every model that costs at most the ceiling, once the defined variables have their values.
#pragma once

#include <set>

#include "checking/clause_base.hpp"

namespace gwsat::checking {

class RowChecker {
 public:
  RowChecker(const Formula& formula, uint64_t ceiling);
  bool is_refuted() const { return clauses_.is_refuted(); }
  // Each clause ends with a 0, and has only variables of the formula.
  bool implies_all(Span<const int32_t> clauses);

  // One for each kind of step.
  void lemmas(Numbers& numbers);
  void clause(Numbers& numbers);
  void group(Numbers& numbers);
  void any(Numbers& numbers);
  void counter(Numbers& numbers);
  void count(Numbers& numbers);
  void bound(Numbers& numbers);

  // For sums too wide for `bound`, which checking/wide_sums.py adds up.
  std::pair<Literals, int64_t> row(size_t index) const;
  Array<int8_t> truths() const;  // of each variable, from 1
  void add_implied(const Literals& clause);

 private:
  struct Tally {
    size_t inputs, left, right;
    Literals outputs;  // each is true exactly if more inputs are than there are outputs before it
  };
  struct Counter {
    size_t row, tally;
  };

  Literals read(Numbers& numbers) { return numbers.next_literals(clauses_.variable_count()); }
  void add_row(const Literals& literals, int64_t least);
  int32_t define_any(Literals literals);
  size_t make_tally(Span<const int32_t> inputs);
  void extend(size_t tally, size_t count);
  void close(Literals path);

  const uint64_t ceiling_;
  ClauseBase clauses_;
  std::vector<std::pair<int32_t, uint64_t>> costs_;  // a literal, and its cost while it is false
  Rows<int32_t> rows_;
  std::vector<int64_t> least_;  // how many of each row's literals must hold
  std::vector<Tally> tallies_;
  std::vector<Counter> counters_;
  std::set<Literals> closed_;
};

}  // namespace gwsat::checking
