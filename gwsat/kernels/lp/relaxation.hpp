// The LP relaxation of a formula, under a trail's values. Rows enter the LP only once its point
// violates them, and leave when they have long been slack, so it stays far smaller than the
// formula.
//
// Any multipliers >= 0 give a Lagrangian bound. So the simplex's duals are rounded to fixed point,
// and the bound is added up exactly (compare Neumaier and Shcherbina, 2004).
#pragma once

#include "lp/simplex.hpp"
#include "sat/cdcl.hpp"

namespace gwsat {

using Wide = __int128;

constexpr double kNearlyWhole = 1e-6;  // the integrality tolerance

// Multipliers on rows, and what they prove under the trail for answers up to a ceiling.
struct LpBound {
  uint64_t bound = 0;  // at most the ceiling + 1
  Array<int64_t> rows, multipliers;
  int32_t shift = 0;       // the multipliers count in units of 2^-shift
  Array<Literal> implied;  // by reduced-cost fixing
};

class LpRelaxation {
 public:
  // Says that the coefficients of its true literals add up to `degree` or more.
  struct Row {
    int64_t degree;
    int32_t opposite = -1;  // a row with the same terms negated. The two share a line of the LP
    bool is_in_lp = false, is_lazy = true;  // the LP takes a lazy row once it is violated
  };
  // A line of the LP: lower <= sum(coefficient * column) <= upper, times `scale`.
  struct Line {
    int32_t row;
    int64_t lower, upper;
    double scale;
    int32_t idle_solves;
  };

  // The first rows are the formula's clauses and sums. `costs` is what `values.load` has returned.
  LpRelaxation(const Formula& formula, const Cdcl& values, Array<uint64_t> costs);

  int32_t add_row(Span<const Term> terms, int64_t degree);
  void activate(int32_t row);
  // Keeps the rows from `first` on that are not in the LP out of it for good.
  void retire_rows(int32_t first);
  void revive(int32_t row) { rows_[row].is_lazy = true; }
  // Separates lazy constraints, the most violated first. It skips a binary clause if both of its
  // literals are flagged in `is_covered`, as a new clique cut is likely to subsume it.
  void activate_violated(const Array<uint8_t>& is_covered = {});
  // Makes the LP anew if it has new rows, and then drops those that have idled for so many solves.
  // At the root, it also drops the fixed columns. Tells whether it must be solved again.
  bool update(int32_t most_idle_solves);
  // Shrinks the perturbation of the costs, and tells whether there was any left.
  bool sharpen();

  // Solves under the trail, until the value is clearly above `ceiling`.
  LpStatus solve(uint64_t ceiling, int64_t most_pivots, int64_t most_steps);
  LpBound exact_bound(LpStatus status, uint64_t ceiling);
  // Takes the point of the last solve as the one that `truth` gives.
  void keep_point();
  double truth(Literal literal) const { return truths_[literal]; }
  // Of the last solve, in the formula's units. Neither is a bound.
  double value() const { return double(fixed_cost_) + unit_ * simplex_.state().objective; }
  double reduced_cost(int32_t variable) const;

  // A variable's perturbation goes by its name, so that it outlasts a renumbering.
  void set_names(Span<const int32_t> names);
  int32_t name_of(int32_t variable) const {
    return size_t(variable) < names_.size() ? names_[variable] : variable + name_shift_;
  }

  uint64_t cost_of(Literal literal) const { return costs_[literal]; }
  uint64_t objective_step() const { return objective_step_; }
  Span<const Term> terms(int32_t row) const { return terms_[row]; }
  const Array<Row>& rows() const { return rows_; }
  const Array<Line>& lines() const { return lines_; }
  const Array<int32_t>& variables() const { return variables_; }  // of the columns
  Simplex& simplex() { return simplex_; }
  int64_t steps() const { return steps_ + simplex_.steps; }
  // The most entries that the LP may have, and whether that has kept a row out.
  size_t most_entries = SIZE_MAX;
  bool is_full = false;

 private:
  struct ExactEntry {
    int64_t coefficient;
    int32_t column;
  };

  void pair_opposite_rows(size_t first_sum);
  void choose_columns();
  void add_line(int32_t row, int32_t idle_solves, Simplex::Problem& problem);
  Array<double> perturbed_costs() const;
  LpBound combine(const Array<double>& duals, uint64_t ceiling);

  const Cdcl& values_;
  Array<uint64_t> costs_;
  uint64_t objective_step_ = 0, fixed_cost_ = 0;  // the latter with every column at 0
  double unit_ = 1, perturbation_ = 0;            // the LP's costs are in this unit
  Rows<Term> terms_;
  Array<Row> rows_;
  Array<int32_t> new_rows_;
  size_t promised_entries_ = 0;

  Array<int32_t> variables_, columns_;  // the inverse of each other; -1 for a fixed variable
  Array<int32_t> names_;
  int32_t name_shift_ = 0;  // for later variables, such as selectors
  size_t fixed_count_ = 0;
  Array<Line> lines_;
  Rows<ExactEntry> exact_;
  Simplex simplex_;
  Array<double> point_, truths_, duals_;
  Array<Wide> reduced_costs_;
  int64_t steps_ = 0;
};

}  // namespace gwsat
