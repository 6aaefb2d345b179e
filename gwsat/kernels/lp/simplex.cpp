#include "lp/simplex.hpp"

#include <cmath>

namespace gwsat {
namespace {

constexpr double kPrimalTolerance = 1e-7, kDualTolerance = 1e-9;
constexpr double kLeastPivot = 1e-7, kSafePivot = 1e-3, kPivotAgreement = 1e-6, kLeastWeight = 1e-4;

}  // namespace

void Simplex::load(Problem problem, Array<int8_t> sides, Array<double> weights) {
  problem_ = std::move(problem);
  columns_ = Rows<Entry>::gather(problem_.column_count, [&](auto put) {
    for (int32_t row = 0; size_t(row) < problem_.rows.size(); ++row)
      for (Entry entry : problem_.rows[row]) put(size_t(entry.index), Entry{row, entry.value});
  });
  state_.sides = std::move(sides), state_.weights = std::move(weights);
  pivot_row_.assign(problem_.costs.size(), 0), in_pivot_row_.clear();
  steps += 6 * int64_t(columns_.items.size() + pivot_row_.size());
  refactorise();
}

void Simplex::set_bounds(size_t variable, double lower, double upper) {
  has_new_bounds_ |= lower != problem_.lower[variable] || upper != problem_.upper[variable];
  problem_.lower[variable] = lower, problem_.upper[variable] = upper;
}

void Simplex::set_costs(const Array<double>& costs) {
  std::copy(costs.begin(), costs.end(), problem_.costs.begin());
  refactorise();
}

void Simplex::restore(const State& state) {
  state_ = state, has_new_bounds_ = true;
  steps += int64_t(4 * state.sides.size() + 20 * state.basic.size());
}

void Simplex::refactorise() {
  const size_t row_count = problem_.rows.size();
  auto& [factor, basic, values, lower, upper, reduced_costs, weights, sides, objective] = state_;
  basic.clear();
  for (int32_t variable = 0; size_t(variable) < sides.size(); ++variable)
    if (!sides[variable]) basic.push_back(variable), sides[variable] = 1;
  basic = factor.factorise(columns_, row_count, basic);
  scratch_.resize(row_count);
  for (size_t row = 0; row < row_count; ++row) scratch_[row] = problem_.costs[basic[row]];
  factor.solve_transposed(scratch_);
  reduced_costs = problem_.costs;
  for (size_t row = 0; row < row_count; ++row) {
    if (std::abs(scratch_[row]) < kTiny) continue;
    reduced_costs[problem_.column_count + row] = -scratch_[row];
    for (Entry entry : problem_.rows[row])
      reduced_costs[entry.index] -= scratch_[row] * entry.value;
    steps += int64_t(problem_.rows[row].size);
  }
  for (int32_t variable : basic) sides[variable] = 0, reduced_costs[variable] = 0;
  has_new_bounds_ = true;
}

// Also moves each variable to the bound that its reduced cost asks for.
void Simplex::compute_primal() {
  auto& [factor, basic, values, lower, upper, reduced_costs, weights, sides, objective] = state_;
  values.assign(basic.size(), 0), lower.resize(basic.size()), upper.resize(basic.size());
  objective = 0;
  for (int32_t variable = 0; size_t(variable) < sides.size(); ++variable) {
    if (!sides[variable]) continue;
    if (sides[variable] * reduced_costs[variable] < -10 * kDualTolerance) sides[variable] *= -1;
    if (const double value = bound_of(variable))
      add_column(variable, -value, values), objective += reduced_costs[variable] * value;
  }
  factor.solve(values);
  for (size_t row = 0; row < basic.size(); ++row)
    lower[row] = problem_.lower[basic[row]], upper[row] = problem_.upper[basic[row]];
  steps += 2 * int64_t(sides.size() + basic.size());
  has_new_bounds_ = false;
}

inline void Simplex::add_column(int32_t variable, double factor, Array<double>& vector) {
  if (size_t(variable) >= problem_.column_count)
    return void(vector[variable - problem_.column_count] += factor);
  for (Entry entry : columns_[variable]) vector[entry.index] += factor * entry.value;
  steps += int64_t(columns_[variable].size);
}

void Simplex::write_point(Array<double>& point) const {
  point.resize(state_.sides.size());
  for (int32_t variable = 0; size_t(variable) < point.size(); ++variable)
    point[variable] = bound_of(variable);
  for (size_t row = 0; row < state_.basic.size(); ++row)
    point[state_.basic[row]] = state_.values[row];
}

const Array<double>& Simplex::inverse_row(int32_t row) {
  inverse_row_.assign(state_.basic.size(), 0), inverse_row_[row] = 1;
  state_.factor.solve_transposed(inverse_row_, row);
  return inverse_row_;
}

LpStatus Simplex::solve(double limit, int64_t most_pivots, int64_t most_steps) {
  for (const int64_t last_pivot = pivots + most_pivots, last_step = steps + most_steps;; ++pivots) {
    if (state_.factor.is_stale()) refactorise();
    if (has_new_bounds_) compute_primal();
    steps += state_.factor.take_steps();
    if (state_.objective > limit) return LpStatus::kAboveLimit;
    const int32_t row = choose_leaving();
    if (row < 0) return LpStatus::kOptimal;
    if (pivots >= last_pivot || steps >= last_step) return LpStatus::kUnfinished;
    const double value = state_.values[row],
                 target = std::clamp(value, state_.lower[row], state_.upper[row]);
    inverse_row(row);
    compute_pivot_row();
    const int32_t entering = choose_entering(value > target ? 1 : -1, std::abs(value - target));
    if (entering < 0) {
      if (value < target)
        for (double& each : inverse_row_) each = -each;
      return LpStatus::kInfeasible;
    }
    if (!pivot(row, entering, target)) refactorise();
  }
}

int32_t Simplex::choose_leaving() {
  int32_t best = -1;
  double most = 0;
  for (size_t row = 0; row < state_.basic.size(); ++row) {
    const double miss =
        std::max(state_.lower[row] - state_.values[row], state_.values[row] - state_.upper[row]);
    if (miss <= kPrimalTolerance) continue;
    const double weight = state_.weights[state_.basic[row]];
    if (miss * miss > most * weight) most = miss * miss / weight, best = int32_t(row);
  }
  steps += 100 + 4 * int64_t(state_.basic.size());  // with the pivot's other passes over the rows
  return best;
}

void Simplex::compute_pivot_row() {
  for (int32_t variable : in_pivot_row_) pivot_row_[variable] = 0;
  size_t entries = 0;
  for (size_t row = 0; row < inverse_row_.size(); ++row) {
    const double factor = inverse_row_[row];
    if (std::abs(factor) < kTiny) continue;
    pivot_row_[problem_.column_count + row] = factor;
    for (Entry entry : problem_.rows[row]) pivot_row_[entry.index] += factor * entry.value;
    entries += problem_.rows[row].size;
  }
  // Without a branch, since about half of them are 0.
  in_pivot_row_.resize(pivot_row_.size() + 1);
  size_t count = 0;
  for (size_t variable = 0; variable < pivot_row_.size(); ++variable)
    in_pivot_row_[count] = int32_t(variable), count += pivot_row_[variable] != 0;
  in_pivot_row_.resize(count);
  steps += int64_t(entries + pivot_row_.size() + 4 * count);
}

// Passes breakpoints, whose variables go to `flips_`, while the objective still rises. Among those
// that come next within the tolerance, it takes the largest pivot (Harris, 1973).
int32_t Simplex::choose_entering(double direction, double infeasibility) {
  const auto range = [&](int32_t variable) {
    return problem_.upper[variable] - problem_.lower[variable];
  };
  breakpoints_.clear();
  double last = INFINITY;  // no step passes a breakpoint that ends the rise by itself
  for (int32_t variable : in_pivot_row_) {
    const double side = state_.sides[variable], size = direction * side * pivot_row_[variable];
    const double room = side * state_.reduced_costs[variable];
    if (size < kLeastPivot || room > last * size || !range(variable)) continue;
    breakpoints_.push_back({room / size, size, variable});
    if (size * range(variable) >= infeasibility)
      last = std::min(last, (room + kDualTolerance) / size);
  }
  const auto is_later = [](const Breakpoint& one, const Breakpoint& other) {
    return one.ratio > other.ratio;
  };
  const auto first = breakpoints_.begin();
  auto end = std::remove_if(first, breakpoints_.end(),
                            [&](const Breakpoint& each) { return each.ratio > last; });
  std::make_heap(first, end, is_later);
  steps += 6 * int64_t(breakpoints_.size());
  flips_.clear();
  Breakpoint best{0, 0, -1};
  for (double reach = INFINITY; first < end && first->ratio <= reach; steps += 20) {
    std::pop_heap(first, end--, is_later);
    if (best.variable < 0 &&
        (infeasibility -= end->size * range(end->variable)) > kPrimalTolerance) {
      flips_.push_back(end->variable);
      continue;
    }
    reach = std::min(reach, end->ratio + kDualTolerance / end->size);
    if (end->size > best.size) best = *end;
  }
  // A shorter step is better than a tiny pivot.
  for (size_t at = flips_.size(); best.variable >= 0 && best.size < kSafePivot && at-- > 0;) {
    if (const double size = std::abs(pivot_row_[flips_[at]]); size > 10 * best.size)
      best = {0, size, flips_[at]}, flips_.resize(at);
  }
  return best.variable;
}

// Returns false, and changes nothing, if the updated factors have lost too many digits.
bool Simplex::pivot(int32_t row, int32_t entering, double target) {
  auto& [factor, basic, values, lower, upper, reduced_costs, weights, sides, objective] = state_;
  column_.assign(basic.size(), 0);
  add_column(entering, 1, column_);
  factor.solve(column_, true);
  const double size = column_[row];
  if (std::abs(size - pivot_row_[entering]) > kPivotAgreement * std::abs(size)) {
    if (factor.updates()) return false;
    if (std::abs(size) < kLeastPivot / 2) return weights[basic[row]] *= 1e3, true;  // another row
  }
  const int32_t leaving = basic[row];
  const bool is_wrong = sides[entering] * reduced_costs[entering] < 0;  // within the tolerance
  const double dual_step = is_wrong ? 0 : reduced_costs[entering] / pivot_row_[entering];
  for (int32_t variable : in_pivot_row_)
    if (sides[variable]) reduced_costs[variable] -= dual_step * pivot_row_[variable];
  reduced_costs[entering] = 0, reduced_costs[leaving] = -dual_step;
  objective += dual_step * (values[row] - target);
  if (!flips_.empty()) {
    scratch_.assign(basic.size(), 0);
    for (int32_t variable : flips_) {
      const double change = sides[variable] * (problem_.upper[variable] - problem_.lower[variable]);
      add_column(variable, change, scratch_);
      objective += reduced_costs[variable] * change, sides[variable] *= -1;
    }
    factor.solve(scratch_);
    for (size_t each = 0; each < basic.size(); ++each) values[each] -= scratch_[each];
  }
  const double norm =
      std::inner_product(inverse_row_.begin(), inverse_row_.end(), inverse_row_.begin(), 0.0);
  factor.solve(inverse_row_);
  const double primal_step = (values[row] - target) / size, inverse = 1 / size;
  for (size_t each = 0; each < basic.size(); ++each) {
    if (std::abs(column_[each]) < kTiny) continue;
    values[each] -= primal_step * column_[each];
    const double ratio = column_[each] * inverse;
    double& weight = weights[basic[each]];
    weight = std::max(kLeastWeight, weight + ratio * (ratio * norm - 2 * inverse_row_[each]));
  }
  values[row] = bound_of(entering) + primal_step;
  weights[entering] = std::max(kLeastWeight, norm * inverse * inverse);
  sides[leaving] = lower[row] == upper[row] ? (dual_step > 0 ? -1 : 1)
                   : target == lower[row]   ? 1
                                            : -1;
  sides[entering] = 0, basic[row] = entering;
  lower[row] = problem_.lower[entering], upper[row] = problem_.upper[entering];
  factor.update(row, size);
  return true;
}

}  // namespace gwsat
