// Checks the proof steps of core-guided search and the LP: RUP lemmas, at-most-one constraints,
// totalizers (Bailleux and Boufkhad, 2003), cuts and linear combinations.
// All that it accepts holds for every model that costs at most the
// ceiling, extended to the auxiliary variables by their definitions.
#pragma once

#include <optional>
#include <set>

#include "check/clause_base.hpp"

namespace gwsat::check {

class RowChecker {
 public:
  struct TotalizerNode {
    size_t inputs, left, right;
    Literals outputs;  // outputs[k] is true exactly if more than k inputs are
  };
  struct Totalizer {
    size_t row, node;
  };
  struct Bound {
    size_t shift;
    Literals path, implied;
    std::vector<std::pair<size_t, uint64_t>> summands;  // rows and their multipliers
    std::optional<size_t> closed_depth;  // the path is closed up to this length, if at all
  };

  RowChecker(const Formula& formula, uint64_t ceiling);
  bool is_refuted() const { return clauses_.is_refuted(); }
  // Whether all are RUP. Each clause ends with a 0, and has only variables of the formula.
  bool implies_all(Span<const int32_t> clauses);

  // One for each kind of step, named as in certificates. `clause` adds a RUP clause as a row,
  // `group` an at-most-one, `any` an OR gate, `counter` a totalizer, `count` its next output,
  // `cut` and `cover` a cutting plane, and `bound` a linear combination of rows.
  void lemmas(VarintReader& numbers);
  void clause(VarintReader& numbers);
  // Returns the pairs for which assuming the first member was not enough.
  std::vector<std::pair<int32_t, int32_t>> group(VarintReader& numbers);
  void any(VarintReader& numbers);
  void counter(VarintReader& numbers);
  void count(VarintReader& numbers);
  void cut(VarintReader& numbers);
  void cover(VarintReader& numbers);
  Bound bound(VarintReader& numbers);

  // For combinations that overflow 128 bits, which proof/check/wide_sums.py adds up.
  std::pair<Literals, int64_t> row(size_t index) const;
  Array<int8_t> truths() const;  // of each variable, from 1
  void add_implied(const Literals& clause);

  // For kernels/veripb, which writes down what a step has done.
  ClauseBase& clauses() { return clauses_; }
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<TotalizerNode>& nodes() const { return nodes_; }
  const std::vector<Totalizer>& totalizers() const { return totalizers_; }

 private:
  Literals read(VarintReader& numbers) { return numbers.next_literals(clauses_.variable_count()); }
  void add_row(Literals literals, int64_t least) {
    rows_.push_back({std::move(literals), {}, least});
  }
  int32_t define_or(Literals literals);
  size_t make_tree(Span<const int32_t> inputs);
  void extend(size_t node, size_t count);
  size_t close(Literals path);

  const uint64_t ceiling_;
  ClauseBase clauses_;
  std::vector<std::pair<int32_t, uint64_t>> costs_;  // soft literals and their weights
  std::vector<Row> rows_;
  std::vector<TotalizerNode> nodes_;
  std::vector<Totalizer> totalizers_;
  std::set<Literals> closed_;
};

}  // namespace gwsat::check
