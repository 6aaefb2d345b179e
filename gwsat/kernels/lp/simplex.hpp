// The dual simplex method for min c x subject to A x + s = 0, with dual steepest edge (Forrest and
// Goldfarb, 1992) and the bound-flipping ratio test (Koberstein, 2005).
//
// Every variable and slack has two finite bounds, so flips make any basis dual feasible, and there
// is no first phase. A node of a tree takes a few pivots, and a call of a library's solver costs
// more than those. Nothing that it computes is trusted: see `LpRelaxation::exact_bound`.
#pragma once

#include "lp/basis_factor.hpp"

namespace gwsat {

enum class LpStatus { kOptimal, kInfeasible, kAboveLimit, kUnfinished };

class Simplex {
 public:
  // Variable `column_count` + i is the slack of row i.
  struct Problem {
    Rows<Entry> rows;
    Array<double> costs, lower, upper;  // slacks have the cost 0
    size_t column_count = 0;
  };
  // All that pivots change. Strong branching saves and restores it.
  struct State {
    BasisFactor factor;
    Array<int32_t> basic;                  // by row
    Array<double> values, lower, upper;    // of those
    Array<double> reduced_costs, weights;  // by variable; the weights are those of steepest edge
    Array<int8_t> sides;                   // 1 at the lower bound, -1 at the upper, and 0 if basic
    double objective = 0;
  };

  // `sides` and `weights` propose a basis. It may have too many or too few variables.
  void load(Problem problem, Array<int8_t> sides, Array<double> weights);
  void set_bounds(size_t variable, double lower, double upper);
  void set_costs(const Array<double>& costs);
  // Pivots until the objective, which only rises, passes `limit`, or it has had its pivots or
  // steps.
  LpStatus solve(double limit, int64_t most_pivots, int64_t most_steps);

  const Problem& problem() const { return problem_; }
  const State& state() const { return state_; }
  void restore(const State& state);
  void write_point(Array<double>& point) const;
  double dual(size_t row) const { return -state_.reduced_costs[problem_.column_count + row]; }
  // After kInfeasible: the direction in which the duals can rise for ever.
  const Array<double>& ray() const { return inverse_row_; }
  // The multipliers of the rows that give this row of the tableau.
  const Array<double>& inverse_row(int32_t row);

  int64_t steps = 0, pivots = 0;

 private:
  struct Breakpoint {
    double ratio, size;
    int32_t variable;
  };

  void refactorise();
  void compute_primal();
  double bound_of(int32_t variable) const {
    return (state_.sides[variable] > 0 ? problem_.lower : problem_.upper)[variable];
  }
  void add_column(int32_t variable, double factor, Array<double>& vector);
  int32_t choose_leaving();
  void compute_pivot_row();
  int32_t choose_entering(double direction, double infeasibility);
  bool pivot(int32_t row, int32_t entering, double target);

  Problem problem_;
  Rows<Entry> columns_;
  State state_;
  bool has_new_bounds_ = true;
  Array<double> inverse_row_, pivot_row_, column_, scratch_;
  Array<int32_t> in_pivot_row_, flips_;
  Array<Breakpoint> breakpoints_;
};

}  // namespace gwsat
