// Local search on sums with dynamic constraint weighting, after the descriptions of NuPBO (Chu et
// al., 2023) and ViolationLS (Davies, Didier and Perron, 2024). It minimises
//   sum(weight * violation / mean coefficient) + objective weight * cost.
// It flips the best of a sample of improving variables. At a local optimum it tries compound moves
// (ejection chains): one flip in a violated constraint, then greedy flips, all undone unless their
// total gain is positive. A swap is such a chain. If none gains, violated constraints gain weight.
#pragma once

#include "shared/index_set.hpp"
#include "shared/occurrences.hpp"
#include "shared/random.hpp"

namespace gwsat {

struct SumStyle {
  double objective_step;  // on its weight, at a feasible local optimum; a constraint's step is 1
  double offset;          // any violation counts so much more than its size
  int32_t tries;          // compound moves at a local optimum
  int32_t depth;          // flips in each
  double forced;          // the chance of one more, which is kept even if it loses
};

class ConstraintWeighting {
 public:
  // The formula must be normalised. It is copied.
  ConstraintWeighting(const Formula& formula, uint64_t seed);

  // The objective counts from the first feasible point on.
  void restart(Span<const bool> values, const SumStyle& style);
  // Searches for about `steps` memory accesses, or until a cost of at most `target`.
  // Returns the steps taken.
  int64_t run(int64_t steps, uint64_t target);

  // The best feasible cost since the last restart, or UINT64_MAX.
  uint64_t best_cost() const { return best_cost_; }
  const Array<uint8_t>& best_values() const { return best_values_; }

 private:
  struct Term {
    float size;  // the coefficient over the row's mean
    int32_t literal;
  };
  struct Row {
    int64_t surplus;  // of the true literals' coefficients over the degree
    int64_t largest;
    double unit;    // 1 / the mean coefficient
    double weight;  // for a soft clause, its cost over the mean
    uint64_t cost;  // 0 for a hard constraint
  };
  // What a flip gains.
  struct Variable {
    double hard_gain, soft_gain;
    int64_t flipped_at;
  };

  void add_row(Span<const int32_t> literals, const int64_t* coefficients, int64_t degree,
               uint64_t cost);
  double gain_of(int32_t variable) const {
    return variables_[variable].hard_gain + objective_weight_ * variables_[variable].soft_gain;
  }
  bool is_better(int32_t variable, int32_t other) const;
  int32_t pick_improving();
  int32_t pick_helper();
  bool try_compound_move(bool is_forced);
  void flip(int32_t variable);
  void shift(int32_t row, int64_t amount, int32_t flipped);
  void add_gains(int32_t row, double weight);
  void classify(int32_t variable);
  void reweigh();
  void record_if_best();
  bool holds(int32_t literal) const { return values_[literal / 2] != (literal & 1); }
  double penalty(double surplus) const;

  Rows<Term> terms_;
  Rows<SumOccurrence> occurrences_;
  Array<Row> rows_;
  Array<int64_t> degrees_;
  Array<uint64_t> costs_;  // of each literal while it is true, by soft unit clauses
  Array<int32_t> objective_variables_;
  double cost_unit_ = 0;  // 1 / the mean soft weight
  SumStyle style_{};
  Random random_;

  Array<Variable> variables_;
  Array<uint8_t> values_, best_values_;
  IndexSet improving_, broken_, changed_;
  Array<int32_t> chain_;  // the flips of a compound move
  double objective_weight_ = 0, wanted_objective_weight_ = 0;
  uint64_t cost_ = 0, best_cost_ = UINT64_MAX;
  int64_t flips_ = 0, tabu_from_ = 0, steps_ = 0;
};

}  // namespace gwsat
